package cleave.functions;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;

/** What one job may know of one table, with its keys: see docs/formats.md. Thread-safe. */
final class Ticket {
  private static final String PROTOCOL = "1";

  final Type[] types;
  final Segments segments;
  private final Properties entries = new Properties();
  private final ThreadLocal<Map<Integer, Cells>> cells = ThreadLocal.withInitial(HashMap::new);

  Ticket(byte[] text) throws IOException {
    entries.load(new ByteArrayInputStream(text));
    if (!PROTOCOL.equals(entries.getProperty("protocol"))) {
      throw Refusal.of("The cluster still runs the functions of another Cleave. Restart it.");
    }
    types = Arrays.stream(list("types")).map(Type::new).toArray(Type[]::new);
    segments = new Segments(this);
  }

  boolean has(String name) {
    return entries.containsKey(name);
  }

  String[] list(String name) {
    String text = entries.getProperty(name, "");
    return text.isEmpty() ? new String[0] : text.split(" ");
  }

  long[] numbers(String name) {
    return Arrays.stream(list(name)).mapToLong(Long::parseLong).toArray();
  }

  int[] smallNumbers(String name) {
    return Arrays.stream(list(name)).mapToInt(Integer::parseInt).toArray();
  }

  /** Each is an x and then hexadecimal digits, so that one may be empty. */
  byte[][] strings(String name) {
    return Arrays.stream(list(name))
        .map(item -> Buffer.fromHex(item.substring(1)))
        .toArray(byte[][]::new);
  }

  byte[] key(String name) {
    if (!has(name)) {
      throw Refusal.of("The ticket has no " + name + ".");
    }
    return strings(name)[0];
  }

  /** A thread's calls share one, so that a cell is opened once for all of its columns. */
  Cells cellsOf(int group) {
    return cells.get().computeIfAbsent(group, each -> new Cells(each, this));
  }
}
