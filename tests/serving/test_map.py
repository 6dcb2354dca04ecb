"""The map of Lucas County, in a real browser."""

from contextlib import ExitStack

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedonica
from bench.peers import Absent
from bench.serving import browser, lucas_files, serving
from support import unavailable

MARKUP = "<img src=x>"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
def test_a_reviewer_finds_a_parcel_and_opens_its_evidence(tmp_path):
    with ExitStack() as stack:
        try:
            context = stack.enter_context(browser()).new_context()
        except Absent:
            unavailable("chromium is not installed")
        model, parcels = lucas_files(tmp_path)
        county = pq.read_table(parcels)
        ids = pa.array([MARKUP, *county["parcel"].to_pylist()[1:]])
        pq.write_table(county.set_column(0, "parcel", ids), parcels)
        service = stack.enter_context(serving(model, parcels, "--prior", "assessed_value"))
        faults, addresses = [], []
        context.on("console", lambda message: faults.append(message.text))
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("request", lambda request: addresses.append(request.url))
        context.on("response", lambda reply: reply.ok or faults.append(reply.url))
        page = context.new_page()
        assert "http" not in page.goto(service.address).headers["content-security-policy"]
        for name in ("value", "per_area", "change", "width", "status"):
            page.select_option("#colouring", name)
            page.wait_for_selector(f"body[data-drawn={name}]")

        def find(id, selector):
            page.fill("#id", id)
            page.press("#id", "Enter")
            page.wait_for_selector(selector)

        find("nobody", "text=No parcel has the id nobody")
        find(MARKUP, f"h2:text-is('Parcel {MARKUP}')")
        find("09000", "h2:text-is('Parcel 09000')")
        appraisal = hedonica.load(model).appraise(parcels, id="09000").to_dict()
        value = f"The estimated value is {appraisal['value']:,.0f}."
        assert value in page.inner_text("#lines")
        assert page.locator(".sale").count() == 5
        with context.expect_page() as opened:
            page.click("#page")
        assert value in opened.value.inner_text("body")

        # Every sale is of a parcel on this map, so a click on a comparable chooses that parcel.
        box = page.locator(".sale").last.bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.wait_for_selector(f"h2:text-is('Parcel {appraisal['comparables'][-1]['parcel']}')")
    assert faults == []
    assert len(addresses) > 20
    assert all(address.startswith((service.address, "data:")) for address in addresses)
