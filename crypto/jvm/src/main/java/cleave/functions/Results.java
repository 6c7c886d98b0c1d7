package cleave.functions;

import java.math.BigDecimal;
import java.util.Arrays;
import org.apache.hadoop.hive.common.type.HiveDecimal;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.PrimitiveObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.PrimitiveObjectInspector.PrimitiveCategory;
import org.apache.hadoop.hive.serde2.objectinspector.primitive.PrimitiveObjectInspectorFactory;
import org.apache.hadoop.hive.serde2.typeinfo.TypeInfoFactory;
import org.apache.hadoop.io.IntWritable;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.Text;

/** Turns values of one type into an engine's objects. */
final class Results {
  private static final long LEAST_OF_19_DIGITS = 1_000_000_000_000_000_000L;

  private final Type type;
  private final IntWritable integer = new IntWritable();
  private final LongWritable bigint = new LongWritable();
  private final Text text = new Text();
  private final Buffer spelling = new Buffer();

  Results(Type type) {
    this.type = type;
  }

  /** For what {@link #of} gives. Integers need no new object for each row. */
  static ObjectInspector reusingInspectorOf(Type type) {
    boolean isReused = type.kind == Type.Kind.INT || type.kind == Type.Kind.BIGINT;
    PrimitiveObjectInspector plain = (PrimitiveObjectInspector) inspectorOf(type);
    return isReused
        ? PrimitiveObjectInspectorFactory.getPrimitiveWritableObjectInspector(plain.getTypeInfo())
        : plain;
  }

  static ObjectInspector inspectorOf(Type type) {
    switch (type.kind) {
      case DECIMAL:
        return PrimitiveObjectInspectorFactory.getPrimitiveJavaObjectInspector(
            TypeInfoFactory.getDecimalTypeInfo(type.precision, type.scale));
      case STRING:
      case DATE:
      case TIMESTAMP:
        return PrimitiveObjectInspectorFactory.writableStringObjectInspector;
      case TINYINT:
        return inspectorOf(PrimitiveCategory.BYTE);
      case SMALLINT:
        return inspectorOf(PrimitiveCategory.SHORT);
      case BIGINT:
        return inspectorOf(PrimitiveCategory.LONG);
      default:
        return inspectorOf(PrimitiveCategory.valueOf(type.kind.name()));
    }
  }

  static ObjectInspector inspectorOf(PrimitiveCategory category) {
    return PrimitiveObjectInspectorFactory.getPrimitiveJavaObjectInspector(category);
  }

  /** The object may be used again by the next call. */
  Object of(Value value) {
    if (value.isNull) {
      return null;
    }
    switch (type.kind) {
      case BOOLEAN:
        return value.low != 0;
      case TINYINT:
        return (byte) value.low;
      case SMALLINT:
        return (short) value.low;
      case INT:
        integer.set((int) value.low);
        return integer;
      case BIGINT:
        bigint.set(value.low);
        return bigint;
      case FLOAT:
        return (float) value.real();
      case DOUBLE:
        return value.real();
      case DECIMAL:
        return value.fitsLong() && value.low > -LEAST_OF_19_DIGITS && value.low < LEAST_OF_19_DIGITS
            ? HiveDecimal.create(value.low, type.scale)
            : HiveDecimal.create(new BigDecimal(value.bigNumber(), type.scale));
      case BINARY:
        return Arrays.copyOfRange(value.bytes, value.start, value.start + value.length);
      case STRING:
        text.set(value.bytes, value.start, value.length);
        return text;
      default:
        spelling.length = 0;
        Times.print(type, value, spelling);
        text.set(spelling.bytes, 0, spelling.length);
        return text;
    }
  }
}
