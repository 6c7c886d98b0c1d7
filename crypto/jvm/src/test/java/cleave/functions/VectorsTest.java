package cleave.functions;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.Test;

/** Holds the Java against the rows that the C++ stores, in both directions. */
public class VectorsTest {
  private static final int[] SUMMED = {4, 6, 10, 15}; // The column of each sum.
  private static final int ROWS = 6; // Of each segment.

  private final Ticket ticket =
      new Ticket(Files.readAllBytes(Paths.get("../../tests/vectors/stored.properties")));
  private final String[] roles = ticket.list("public.roles");
  private final int[] positions = ticket.smallNumbers("public.positions");

  /** Reads the file. */
  public VectorsTest() throws IOException {}

  private static Value parse(Type type, String item) {
    Value value = new Value();
    byte[] bytes = Buffer.fromHex(item.substring(1));
    String text = new String(bytes, UTF_8);
    value.setBytes(bytes, 0, bytes.length);
    if (item.equals("-")) {
      value.setNull();
    } else if (type.kind == Type.Kind.BOOLEAN) {
      value.setNumber(text.equals("true") ? 1 : 0);
    } else if (type.isReal()) {
      value.setReal(Double.parseDouble(text));
    } else if (type.kind == Type.Kind.DATE || type.kind == Type.Kind.TIMESTAMP) {
      Times.parse(type, value);
      Buffer printed = new Buffer();
      Times.print(type, value, printed);
      assertEquals(text, new String(printed.toArray(), UTF_8));
    } else if (!type.isBytes()) {
      value.setNumber(new BigDecimal(text).setScale(type.scale).unscaledValue());
    }
    return value;
  }

  private Value[] valuesOf(String name, Type[] types) {
    String[] items = ticket.list(name);
    assertEquals(name, types.length, items.length);
    return IntStream.range(0, items.length)
        .mapToObj(i -> parse(types[i], items[i]))
        .toArray(Value[]::new);
  }

  private Digester digesterOf(String side, String extra) {
    return new Digester(
        ticket,
        IntStream.range(0, ticket.list(side + ".roles").length)
            .mapToObj(Integer::toString)
            .collect(Collectors.joining(" ", side + " " + extra + " ", "")));
  }

  private static String spelling(Type type, Value value) {
    Buffer packed = new Buffer();
    value.addPart(type, packed);
    return packed.toHex();
  }

  private void checkCell(Cells cells, Value id, Value cell, Value[] given) {
    assertTrue(cells.open(id, cell));
    Value opened = new Value();
    for (int position : cells.members) {
      cells.read(cells.memberAt(position), opened);
      Type type = ticket.types[position];
      assertEquals(spelling(type, given[position]), spelling(type, opened));
    }
    Value[] members = Arrays.stream(cells.members).mapToObj(i -> given[i]).toArray(Value[]::new);
    assertArrayEquals(cell.bytes, cells.seal(id.low, members).toArray());
  }

  @Test
  public void cellsBucketsAndSumsAreTheSame() {
    Type[] types = digesterOf("public", "sums").types;
    for (long first : ticket.numbers("segments.first")) {
      for (int row = 0; row < ROWS; row++) {
        Value[] given = valuesOf("given." + row, ticket.types);
        Value[] stored = valuesOf("public.row." + (first + row), types);
        int limb = 0;
        for (int i = 0; i < roles.length; i++) {
          if (roles[i].equals("cell")) {
            checkCell(ticket.cellsOf(positions[i]), stored[0], stored[i], given);
          } else if (roles[i].equals("bucket")) {
            assertEquals(
                stored[i].low, new Index(ticket, positions[i]).bucketOf(given[positions[i]]));
          } else if (roles[i].equals("sum")) {
            limb = roles[i - 1].equals("sum") && positions[i - 1] == positions[i] ? limb + 1 : 0;
            Value number = given[SUMMED[positions[i]]];
            assertEquals(
                stored[i].low, new SumCipher(ticket, positions[i]).seal(first + row, number, limb));
          }
        }
      }
    }
  }

  @Test
  public void digestsAreTheSameWhenTasksShareTheRows() {
    for (String side : new String[] {"private", "public"}) {
      Digester digester = digesterOf(side, "buckets");
      for (long first : ticket.numbers("segments.first")) {
        Digest[] tasks = {new Digest(), new Digest(), new Digest()};
        for (int row = 0; row < ROWS; row++) {
          digester.add(valuesOf(side + ".row." + (first + row), digester.types), tasks[row % 2]);
        }
        Digest whole = new Digest();
        for (Digest task : tasks) {
          whole.merge(ByteBuffer.wrap(bytesOf(task)));
        }
        assertArrayEquals(ticket.key(side + ".digest." + first), bytesOf(whole));
      }
    }
  }

  @Test
  public void cellsThatWereChangedOrMovedDoNotOpen() {
    Value[] stored = valuesOf("public.row.1", digesterOf("public", "sums").types);
    int column = Arrays.asList(roles).indexOf("cell");
    Cells cells = ticket.cellsOf(positions[column]);
    Value id = stored[0];
    Value cell = stored[column];
    for (int bit = 0; bit < 8 * cell.length; bit++) {
      assertTrue(cells.open(id, cell));
      cell.bytes[bit / 8] ^= (byte) (1 << bit % 8);
      assertFalse(cells.open(id, cell));
      cell.bytes[bit / 8] ^= (byte) (1 << bit % 8);
    }
    Value other = new Value();
    for (long row : new long[] {0, 2, 1 + ROWS, 1 + (1L << 32), -1}) {
      other.setNumber(row);
      assertFalse(cells.open(other, cell));
    }
    for (cell.length--; cell.length >= 0; cell.length--) {
      assertFalse(cells.open(id, cell));
    }
    cell.setNull();
    assertFalse(cells.open(id, cell));
  }

  @Test
  public void yearsThatNoTableHoldsAreRefusedUnquoted() {
    for (String text : new String[] {"+10000-01-01", "10000-01-01", "-0001-01-01", "2023-02-30"}) {
      Value value = new Value();
      value.setBytes(text.getBytes(UTF_8), 0, text.length());
      Exception refusal =
          assertThrows(IllegalStateException.class, () -> Times.parse(new Type("date"), value));
      assertFalse(refusal.getMessage().contains(text));
    }
  }

  @Test
  public void distinctValuesAreCountedAcrossTasks() {
    for (int count : new int[] {0, 2000, 100_000}) {
      DistinctValues[] tasks = {new DistinctValues(), new DistinctValues()};
      Buffer key = new Buffer();
      for (int i = 0; i < 3 * count; i++) {
        key.length = 0;
        key.addBigEndian(i / 3);
        tasks[i % 2].add(key);
      }
      tasks[0].merge(ByteBuffer.wrap(bytesOf(tasks[1])));
      assertEquals(count, tasks[0].count(), count <= 2000 ? 0 : 0.06 * count);
    }
  }

  private static byte[] bytesOf(Summary summary) {
    Buffer bytes = new Buffer();
    summary.write(bytes);
    return bytes.toArray();
  }
}
