"""Writes the Parquet files beside it, whose encodings Parquet.Net cannot write. Needs pandas, pyarrow and duckdb."""
import datetime as dt
import decimal
import pathlib

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

here = pathlib.Path(__file__).parent
base = {"task": ["s", "s", "t"], "y": [1.5, 2.5, 4.0]}
waits = [dt.timedelta(hours=34), dt.timedelta(hours=3), dt.timedelta(days=2, seconds=0.5)]
typed = pa.table({
    **base,
    "wait": pa.array(waits, pa.duration("ms")),
    "slot": pa.array([dt.time(8, 30), dt.time(16, 30), dt.time(8, 30)], pa.time64("us")),
    "seen": pa.array([dt.datetime(2024, 3, day, 14, 30, 1, 250_000) for day in (4, 5, 6)], pa.timestamp("ns")),
    "day": [dt.date(2024, 3, day) for day in (4, 5, 6)],
    "cost": [decimal.Decimal(text) for text in ("2.49", "-0.10", "3.00")],
    "small": pa.array([-3, 4, 100], pa.int8()),
    "single": pa.array([2.535, 0.1, 7], pa.float32()),
})
pq.write_table(typed, here / "arrow.parquet", write_statistics=False)
duckdb.sql(f"copy (from typed) to '{here / 'duckdb.parquet'}' (parquet_version v2, dictionary_size_limit 0)")
typed.to_pandas().set_axis(pd.Index([7, 3, 9], name="id")).to_parquet(here / "pandas.parquet", write_statistics=False)

plain = {"compression": "none", "use_dictionary": False, "write_statistics": False, "store_schema": False}
pq.write_table(pa.table({**base, "a": [1, 2, 3]}), here / "checksums.parquet", write_page_checksum=True, **plain)
pq.write_table(
    pa.table({
        **base,
        "half": pa.array(np.array([0.1, 2, -3.5], np.float16)),
        "flag": [True, False, True],
        "ascii": ["north", "northeast", "north"],
        "accents": ["été", "étage", "étagère"],
        "huge": pa.array([decimal.Decimal(10**50)] * 3, pa.decimal256(60, 2)),
    }),
    here / "encodings.parquet",
    column_encoding={"flag": "RLE", "ascii": "DELTA_BYTE_ARRAY", "accents": "DELTA_BYTE_ARRAY"},
    **plain,
)
