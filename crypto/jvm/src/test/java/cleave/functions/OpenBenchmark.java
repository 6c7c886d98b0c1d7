package cleave.functions;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.hadoop.hive.serde2.objectinspector.primitive.PrimitiveObjectInspectorFactory.javaIntObjectInspector;
import static org.apache.hadoop.hive.serde2.objectinspector.primitive.PrimitiveObjectInspectorFactory.javaStringObjectInspector;
import static org.apache.hadoop.hive.serde2.objectinspector.primitive.PrimitiveObjectInspectorFactory.writableBinaryObjectInspector;
import static org.apache.hadoop.hive.serde2.objectinspector.primitive.PrimitiveObjectInspectorFactory.writableLongObjectInspector;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import org.apache.hadoop.hive.ql.udf.generic.GenericUDF.DeferredJavaObject;
import org.apache.hadoop.hive.ql.udf.generic.GenericUDF.DeferredObject;
import org.apache.hadoop.hive.serde2.objectinspector.ObjectInspector;
import org.apache.hadoop.hive.serde2.objectinspector.primitive.PrimitiveObjectInspectorFactory;
import org.apache.hadoop.hive.serde2.typeinfo.TypeInfoFactory;
import org.apache.hadoop.io.BytesWritable;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.Text;

/** Calls cleave_open as Hive does, on cells of one BIGINT. tests/bench/run starts it. */
public final class OpenBenchmark {
  private static final int ROWS = 1_000_000;

  private OpenBenchmark() {}

  /** Prints the median rate of several rounds, by one thread's CPU time. */
  public static void main(String[] unused) throws Exception {
    String key = String.join("", Collections.nCopies(64, "5a"));
    String text =
        "protocol=1\nexpires=9999999999\ntypes=bigint\nsegments.first=0\nsegments.id=7\n"
            + ("segments.packing=0\nsegments.rows=" + ROWS + "\ngroup.0=0\ngroup.0.key=x" + key);
    Buffer plain = new Buffer();
    Buffer sealed = new Buffer();
    plain.add(text.getBytes(UTF_8), 0, text.length());
    new Siv(Buffer.fromHex(key)).seal(0, 0, plain, sealed);
    Path file = Files.write(Files.createTempFile("ticket", ""), sealed.toArray());
    file.toFile().deleteOnExit();

    Cells sealer = new Ticket(plain.toArray()).cellsOf(0);
    Value[] value = {new Value()};
    byte[][] cells = new byte[ROWS][];
    for (int row = 0; row < ROWS; row++) {
      value[0].setNumber(3L * row);
      cells[row] = sealer.seal(row, value).toArray();
    }

    Open open = new Open();
    open.initialize(
        new ObjectInspector[] {
          javaStringObjectInspector,
          javaIntObjectInspector,
          javaIntObjectInspector,
          PrimitiveObjectInspectorFactory.getPrimitiveWritableConstantObjectInspector(
              TypeInfoFactory.stringTypeInfo, new Text("bigint")),
          writableLongObjectInspector,
          writableBinaryObjectInspector
        });
    DeferredObject[] arguments = new DeferredObject[6];
    Arrays.fill(arguments, new DeferredJavaObject(0));
    arguments[0] = new DeferredJavaObject(file.toUri() + "#" + key);
    LongWritable id = new LongWritable();
    BytesWritable cell = new BytesWritable();
    arguments[4] = new DeferredJavaObject(id);
    arguments[5] = new DeferredJavaObject(cell);
    ThreadMXBean clock = ManagementFactory.getThreadMXBean();
    double[] rates = new double[15];
    for (int round = 0; round < rates.length; round++) {
      long started = clock.getCurrentThreadCpuTime();
      long sum = 0;
      for (int row = 0; row < ROWS; row++) {
        id.set(row);
        cell.set(cells[row], 0, cells[row].length);
        sum += ((LongWritable) open.evaluate(arguments)).get();
      }
      rates[round] = ROWS * 1e3 / (clock.getCurrentThreadCpuTime() - started);
      if (sum != 3L * ROWS * (ROWS - 1) / 2) {
        throw new AssertionError("the cells gave other values");
      }
    }
    Arrays.sort(rates);
    System.out.printf("cleave_open: %.1f million cells a second%n", rates[rates.length / 2]);
  }
}
