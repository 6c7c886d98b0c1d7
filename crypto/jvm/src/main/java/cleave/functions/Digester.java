package cleave.functions;

import java.util.Arrays;
import java.util.stream.IntStream;

/** Hashes some of a fragment's columns into digests. Not thread-safe. */
final class Digester {
  final Type[] types;
  private final Cmac cmac;
  private final long[] chains; // For each column, CMAC's state after the block with its number.
  private final boolean[] isCell;
  private final Cells[] cells; // Null where cells are not opened.
  private final int[] indexed;
  private final boolean isWeighted;
  private final Buffer message = new Buffer();

  /**
   * The recipe has the side, what to add, and the numbers of the columns, with the row id first.
   *
   * <p>"sums" adds nothing, "buckets" each bucket's digest, and "cells" a count of those that do
   * not open. "weighted" multiplies each row id's hash by an odd number from its bucket id.
   */
  Digester(Ticket ticket, String recipe) {
    String[] words = recipe.split(" ");
    final String extra = words[1];
    int[] columns = Arrays.stream(words).skip(2).mapToInt(Integer::parseInt).toArray();
    byte[] key = ticket.key(words[0] + ".key");
    cmac = new Cmac(key, key.length);
    types = new Type[columns.length];
    chains = new long[2 * columns.length];
    isCell = new boolean[columns.length];
    cells = new Cells[columns.length];
    String[] roles = ticket.list(words[0] + ".roles");
    int[] positions = ticket.smallNumbers(words[0] + ".positions");
    for (int i = 0; i < columns.length; i++) {
      String role = roles[columns[i]];
      int position = positions[columns[i]];
      isCell[i] = role.equals("cell");
      types[i] =
          role.equals("clear") ? ticket.types[position] : isCell[i] ? Type.BINARY : Type.BIGINT;
      cells[i] = isCell[i] && extra.equals("cells") ? new Cells(position, ticket) : null;
      cmac.aes.encrypt(Long.reverseBytes(columns[i]), 0);
      chains[2 * i] = cmac.aes.high;
      chains[2 * i + 1] = cmac.aes.low;
    }
    indexed =
        IntStream.range(0, extra.equals("buckets") ? columns.length : 0)
            .filter(i -> roles[columns[i]].equals("bucket"))
            .toArray();
    isWeighted = extra.equals("weighted");
  }

  void add(Value[] row, Digest digest) {
    digest.start(isWeighted ? 1 : row.length, indexed.length);
    digest.rows++;
    for (int i = 0; i < (isWeighted ? 1 : row.length); i++) {
      hash(i, row[0].low, row[i]);
      long high = Long.reverseBytes(cmac.aes.low);
      long low = Long.reverseBytes(cmac.aes.high);
      digest.add(i, high, isWeighted ? low * (2 * row[1].low + 1) : low);
      for (int index = 0; i == 0 && index < indexed.length; index++) {
        digest.addToBucket(index, (int) row[indexed[index]].low, low);
      }
      if (cells[i] != null && !cells[i].open(row[0], row[i])) {
        digest.forgedCells++;
      }
    }
  }

  private void hash(int column, long rowId, Value value) {
    message.length = 0;
    message.addLittleEndian(0, rowId, 8);
    if (!value.isNull && types[column].isBytes()) {
      int most = isCell[column] ? Siv.TAG_BYTES : Integer.MAX_VALUE;
      message.add(1);
      message.add(value.bytes, value.start, Math.min(value.length, most));
    } else if (!value.isNull) {
      message.addLittleEndian(value.high, value.low, types[column].isWide() ? 16 : 8);
    }
    cmac.finish(chains[2 * column], chains[2 * column + 1], message);
  }
}
