"""On a local cluster, whose two executors are separate processes."""

import os
import socket
import sys
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import arrow_types
import hedonica
from bench import city
from hedonica import spark as on_spark
from support import ROOT, assert_same_values, fit_city

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*come from release 0.2.0")]


@pytest.fixture
def spark(tool, monkeypatch, tmp_path):
    """It also serves Spark Connect, on loopback."""
    tool("java")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    import pyspark
    from pyspark.sql import SparkSession

    # The cluster's workers keep their files under Spark's home, so it gets one of its own.
    for name in ("bin", "jars", "python"):
        (tmp_path / name).symlink_to(f"{pyspark.__path__[0]}/{name}")
    settings = {
        "SPARK_HOME": str(tmp_path),
        "PYSPARK_PYTHON": sys.executable,
        "SPARK_SCALA_VERSION": "2.13",
    }
    for name, value in (
        settings | dict.fromkeys(("SPARK_LOCAL_IP", "SPARK_LOCAL_HOSTNAME"), "127.0.0.1")
    ).items():
        monkeypatch.setenv(name, value)
    session = SparkSession.builder.config(
        map={
            "spark.master": "local-cluster[2,1,1024]",
            "spark.ui.enabled": "false",
            "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
            "spark.connect.grpc.binding.address": "127.0.0.1",
            "spark.connect.grpc.binding.port": port,
            "spark.sql.shuffle.partitions": "2",
            "spark.sql.execution.arrow.maxRecordsPerBatch": "200",
            "spark.scheduler.minRegisteredResourcesRatio": "1",
        }
    ).getOrCreate()
    yield session
    session.stop()


def test_spark_gives_pythons_values(spark, town, model, tmp_path):
    """One test, as a cluster is slow to start."""
    from pyspark.sql.connect.session import SparkSession

    check_models_and_markets(spark, town, model, tmp_path)
    check_markets_named_like_numbers(spark, town, model)
    check_types_and_names(spark, large=False)
    remote = SparkSession(f"sc://127.0.0.1:{spark.conf.get('spark.connect.grpc.binding.port')}")
    try:
        assert not hasattr(remote, "sparkContext")
        check_types_and_names(remote, large=True)
    finally:
        remote.stop()


def check_markets_named_like_numbers(spark, town, model):
    parcels = spark.createDataFrame(town.slice(0, 2).append_column("market", [["1.1", "1.10"]]))
    for name in ("1.1", "1.10"):
        values = on_spark.score_markets({name: model}, parcels, market="market").toArrow()
        assert values.drop_null()["market"].to_pylist() == [name]
    as_numbers = parcels.withColumn("market", parcels["market"].cast("double"))
    with pytest.raises(hedonica.DataError, match="cannot tell the markets"):
        on_spark.score_markets({"1.1": model, "1.10": model}, as_numbers, market="market")


def check_types_and_names(spark, large):
    spark.conf.set("spark.sql.session.timeZone", "Europe/Amsterdam")
    sales, model = arrow_types.sales(), arrow_types.model()
    frame = spark.createDataFrame(sales.append_column("row", [np.arange(400)])).selectExpr(
        "cast(parcel as decimal(38, 10)) as parcel",
        "cast(sale_date as timestamp) as sale_date",
        "cast(price as decimal(12, 2)) as price",
        "cast(area as float) as area",
        "cast(baths as tinyint) as baths",
        "cast(kind as binary) as kind",
        "x",
        "y",
        "row as `Row No.`",
        "'' as `Sq. Ft`",
        "cast(1 as double) as market",
    )
    spark.conf.set("spark.sql.execution.arrow.useLargeVarTypes", large)
    markets = on_spark.fit_markets(
        frame, formula=arrow_types.FORMULA, market="market", doubtful="keep", **city.ROLES
    )
    assert (list(markets.models), markets.numeric) == (["1.0"], True)
    parcels = frame.withColumn("market", frame["market"].cast("int"))
    keep = ["Row No.", "sale_date", "Sq. Ft"]
    for found, tolerance in (
        (on_spark.score(model, parcels, keep=keep), 0),
        (on_spark.score_markets(markets, parcels, market="market", keep=keep), 1e-3),
    ):
        assert dict(found.dtypes)["sale_date"] == "timestamp"
        values = found.toArrow().sort_by([(pa.compute.field("Row No."), "ascending")])["value"]
        np.testing.assert_allclose(values, model.predict(sales)["value"], tolerance)


def check_models_and_markets(spark, town, model, tmp_path):
    together = spark.sparkContext.parallelize(range(2), 2).barrier()
    assert len(set(together.mapPartitions(lambda _: [os.getppid()]).collect())) == 2

    folder = ROOT / "tests/scoring/released/format-1"
    parcels = spark.createDataFrame(hedonica.read_table(folder / "parcels.csv"))
    for name in ("knn", "land", "gibbs", "monotone"):
        found = on_spark.score(hedonica.load(folder / f"{name}.hedonica"), parcels, explain=True)
        assert_same_values(
            found.toArrow().to_pandas().to_csv(), folder / f"{name}.hedonica", explain=True
        )
    trees = folder.with_name("format-2") / "trees.hedonica"
    parcels = spark.createDataFrame(hedonica.read_table(trees.with_name("parcels.csv")))
    found = on_spark.score(hedonica.load(trees), parcels, explain=True, confidence=True)
    assert_same_values(found.toArrow().to_pandas().to_csv(), trees, explain=True, confidence=True)
    with pytest.raises(hedonica.DataError, match="no column 'area'"):
        on_spark.score(model, parcels.drop("area"))

    sales = town.to_pandas().assign(row=np.arange(1500))
    sales["market"] = np.where(
        sales["row"] < 3, "tiny", np.where(sales["x"] < sales["x"].median(), "west", "east")
    )
    frame = spark.createDataFrame(pa.table(sales)).repartition(3)
    with pytest.warns(hedonica.HedonicaWarning, match="1 of 3 markets failed.*'tiny'"):
        markets = on_spark.fit_markets(city.FORMULA, frame, market="market", **city.ROLES)
    assert (list(markets.models), list(markets.failures)) == (["east", "west"], ["tiny"])
    found = (
        on_spark.score_markets(markets, frame, market="market", keep="row")
        .toArrow()
        .sort_by("row")
        .to_pandas()
    )
    assert set(found["status"][:3]) == {"no model for the market"}
    for name, fitted in markets.models.items():
        own = sales[sales["market"] == name]
        pd.testing.assert_frame_equal(
            found.loc[own.index], fitted.predict(own, keep=["market", "row"]), check_exact=True
        )
        np.testing.assert_allclose(
            found["value"][own.index], fit_city(own).predict(own)["value"], 1e-3
        )

    with pytest.warns(hedonica.HedonicaWarning, match="fewer than 30 sales"):
        here = fit_city(sales, market="market")
    markets.save(path := tmp_path / "markets.hedonica")
    pd.testing.assert_frame_equal(hedonica.load(path).table.to_pandas(), here.table.to_pandas())
    pd.testing.assert_frame_equal(hedonica.load(path).predict(sales), here.predict(sales))
    values = on_spark.score(here, frame, keep="row").toArrow().sort_by("row")
    np.testing.assert_array_equal(values["value"], here.predict(sales)["value"])

    monotone = partial(hedonica.fit_monotone, price="price", increasing="area")
    fitted = on_spark.fit_markets(monotone, frame.where("row >= 3"), market="market")
    assert [type(own) for own in fitted.models.values()] == [hedonica.MonotoneModel] * 2
