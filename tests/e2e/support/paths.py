import os
from pathlib import Path

TESTS = Path(__file__).resolve().parents[2]
ROOT = TESTS.parent
CLEAVE = Path(os.environ.get("CLEAVE_PROGRAM", ROOT / "build" / "cleave"))
LOCAL_SPARK = ROOT / "deploy" / "local-spark"
LOCAL_POSTGRES = ROOT / "deploy" / "local-postgres"
LOCAL_HIVE = ROOT / "deploy" / "local-hive"
