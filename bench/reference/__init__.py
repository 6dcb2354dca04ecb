"""Short, dense NumPy twins of the C++ kernels. The product never uses them."""
