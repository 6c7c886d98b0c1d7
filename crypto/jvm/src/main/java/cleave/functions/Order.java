package cleave.functions;

import org.apache.hadoop.hive.ql.metadata.HiveException;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.PrimitiveObjectInspector.PrimitiveCategory;

/**
 * A row's sort key in hexadecimal: {@code cleave_order(ticket, keys..., BIGINTs that break ties)}.
 * With only the first keys, it gives the start of that.
 */
public final class Order extends Function {
  @Override
  ObjectInspector result(ObjectInspector[] arguments) {
    return Results.inspectorOf(PrimitiveCategory.STRING);
  }

  @Override
  Body start(Row first) throws HiveException {
    SortKeys keys = new SortKeys(first.ticket());
    Value value = new Value();
    Buffer sortable = new Buffer();
    return row -> {
      sortable.length = 0;
      for (int i = 0; i + 1 < row.inspectors.length; i++) {
        if (i < keys.types.length) {
          keys.add(i, row.read(i + 1, keys.types[i], value), sortable);
        } else {
          sortable.addBigEndian(row.read(i + 1, Type.BIGINT, value).low);
        }
      }
      return sortable.toHex();
    };
  }
}
