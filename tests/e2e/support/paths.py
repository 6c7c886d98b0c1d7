from pathlib import Path

TESTS = Path(__file__).resolve().parents[2]
ROOT = TESTS.parent
CLEAVE = ROOT / "build" / "cleave"
LOCAL_SPARK = ROOT / "deploy" / "local-spark"
LOCAL_HIVE = ROOT / "deploy" / "local-hive"
