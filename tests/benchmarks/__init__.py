import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: every figure is for one thread
