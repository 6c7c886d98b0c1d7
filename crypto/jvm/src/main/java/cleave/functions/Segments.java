package cleave.functions;

import java.util.Arrays;

/** Finds a row's segment by the ticket, so that the provider cannot choose it. Immutable. */
final class Segments {
  private final long[] firstRows;
  private final long[] rows;
  private final long[] ids;
  private final Packing[][] packings; // By segment, and then by column. Null for one not packed.

  Segments(Ticket ticket) {
    firstRows = ticket.numbers("segments.first");
    rows = ticket.numbers("segments.rows");
    ids = ticket.numbers("segments.id");
    int[] numbers = ticket.smallNumbers("segments.packing");
    Packing[][] distinct = new Packing[Arrays.stream(numbers).max().orElse(0) + 1][];
    for (int i = 0; i < distinct.length; i++) {
      distinct[i] = new Packing[ticket.types.length];
      for (int position = 0; position < ticket.types.length; position++) {
        String name = "packing." + i + "." + position;
        distinct[i][position] = ticket.has(name) ? new Packing(ticket, name) : null;
      }
    }
    packings = Arrays.stream(numbers).mapToObj(i -> distinct[i]).toArray(Packing[][]::new);
  }

  /** Gives -1 if no segment has the row. {@code guess} is tried first. */
  int find(long row, int guess) {
    if (holds(guess, row)) {
      return guess;
    }
    int found = Arrays.binarySearch(firstRows, row);
    int segment = found >= 0 ? found : -found - 2;
    return holds(segment, row) ? segment : -1;
  }

  long id(int segment) {
    return ids[segment];
  }

  Packing[] packing(int segment) {
    return packings[segment];
  }

  private boolean holds(int segment, long row) {
    return segment >= 0 && row >= firstRows[segment] && row - firstRows[segment] < rows[segment];
  }
}
