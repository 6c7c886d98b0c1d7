package cleave.functions;

import org.apache.hadoop.hive.common.type.HiveDecimal;
import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.PrimitiveObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.primitive.PrimitiveObjectInspectorUtils;

/**
 * Hive's own arithmetic, to a given type: {@code cleave_decimal(operator, type, left, right)}. An
 * engine's operator would choose the type anew, and so might round at another digit.
 */
public final class DecimalOperator extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(typeNamedBy(arguments[1]));
  }

  @Override
  Body start(Row first) throws HiveException {
    char operator = first.text(0).charAt(0);
    Type type = new Type(first.text(1));
    return row -> {
      HiveDecimal left = operand(row, 2);
      HiveDecimal right = operand(row, 3);
      HiveDecimal exact = left == null || right == null ? null : compute(operator, left, right);
      return HiveDecimal.enforcePrecisionScale(exact, type.precision, type.scale);
    };
  }

  private static HiveDecimal operand(Row row, int argument) throws HiveException {
    return PrimitiveObjectInspectorUtils.getHiveDecimal(
        row.get(argument), (PrimitiveObjectInspector) row.inspectors[argument]);
  }

  private static HiveDecimal compute(char operator, HiveDecimal left, HiveDecimal right) {
    switch (operator) {
      case '+':
        return left.add(right);
      case '-':
        return left.subtract(right);
      case '*':
        return left.multiply(right);
      case '/':
        return right.signum() == 0 ? null : left.divide(right);
      default:
        return right.signum() == 0 ? null : left.remainder(right);
    }
  }
}
