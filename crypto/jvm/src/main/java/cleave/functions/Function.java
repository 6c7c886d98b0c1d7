package cleave.functions;

import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.ql.udf.generic.GenericUDF;
import org.apache.hadoop.hive.serde2.objectinspector.ConstantObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;

/**
 * A function whose first arguments are the same in every row. Engines copy a function's fields into
 * their plans, so all that comes from a ticket is held in one transient field.
 */
abstract class Function extends GenericUDF {
  /** The work for one row. */
  interface Body {
    Object apply(Row row) throws HiveException;
  }

  /** The arguments of one call. */
  static final class Row {
    final ObjectInspector[] inspectors;
    private DeferredObject[] objects;

    Row(ObjectInspector[] inspectors) {
      this.inspectors = inspectors;
    }

    Object get(int argument) throws HiveException {
      return objects[argument].get();
    }

    Value read(int argument, Type type, Value value) throws HiveException {
      Arguments.read(get(argument), inspectors[argument], type, value);
      return value;
    }

    String text(int argument) throws HiveException {
      return Arguments.text(get(argument), inspectors[argument]);
    }

    int number(int argument) throws HiveException {
      return (int) read(argument, Type.INT, new Value()).low;
    }

    Ticket ticket() throws HiveException {
      return Tickets.redeem(text(0));
    }
  }

  private transient Row row;
  private transient Body body;

  abstract ObjectInspector result(ObjectInspector[] arguments);

  /** Called with the first row, so that compiling a statement needs no ticket. */
  abstract Body start(Row first) throws HiveException;

  static Type typeNamedBy(ObjectInspector constant) {
    return new Type(((ConstantObjectInspector) constant).getWritableConstantValue().toString());
  }

  @Override
  public final ObjectInspector initialize(ObjectInspector[] arguments) {
    row = new Row(arguments);
    body = null;
    return result(arguments);
  }

  @Override
  public final Object evaluate(DeferredObject[] arguments) throws HiveException {
    row.objects = arguments;
    if (body == null) {
      body = start(row);
    }
    return body.apply(row);
  }

  @Override
  public final String getDisplayString(String[] arguments) {
    return getClass().getName() + "(" + String.join(", ", arguments) + ")";
  }
}
