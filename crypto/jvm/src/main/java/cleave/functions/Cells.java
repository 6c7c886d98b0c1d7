package cleave.functions;

import java.util.Arrays;

/** Seals and opens the cells of one group of columns. Not thread-safe. */
final class Cells {
  final int[] members; // By position in the table.
  private final Type[] types;
  private final Segments segments;
  private final Siv siv;
  private final Buffer plain = new Buffer();
  private final Buffer sealed = new Buffer();
  private int segment = -1;
  private Packing[] packing;
  private CellCodec codec;
  private boolean isOpen; // Whether `plain` is that of `sealed`, in `openRow`.
  private long openRow;

  Cells(int group, Ticket ticket) {
    members = ticket.smallNumbers("group." + group);
    types = ticket.types;
    segments = ticket.segments;
    siv = new Siv(ticket.key("group." + group + ".key"));
  }

  /** The result is good until the next call. */
  Buffer seal(long row, Value[] values) {
    isOpen = false;
    if (!locate(row)) {
      throw Refusal.of("The rows have changed while they were being loaded.");
    }
    codec.encode(values, plain);
    siv.seal(segments.id(segment), row, plain, sealed);
    return sealed;
  }

  /** False unless the cell is authentic, and of that row. */
  boolean open(Value row, Value cell) {
    if (row.isNull || cell.isNull) {
      isOpen = false;
    } else if (!isOpen || row.low != openRow || !isLast(cell)) {
      openRow = row.low;
      sealed.length = 0;
      sealed.add(cell.bytes, cell.start, cell.length);
      isOpen = locate(openRow) && siv.open(segments.id(segment), openRow, sealed, plain);
    }
    return isOpen;
  }

  int memberAt(int position) {
    return Arrays.binarySearch(members, position);
  }

  /** Reads from the cell that was last opened. */
  void read(int member, Value value) {
    codec.decode(plain, member, value);
  }

  private boolean isLast(Value cell) {
    if (cell.length != sealed.length) {
      return false;
    }
    int difference = 0;
    for (int i = 0; i < cell.length; i++) {
      difference |= cell.bytes[cell.start + i] ^ sealed.bytes[i];
    }
    return difference == 0;
  }

  private boolean locate(long row) {
    segment = segments.find(row, segment);
    if (segment >= 0 && segments.packing(segment) != packing) {
      packing = segments.packing(segment);
      codec = new CellCodec(types, members, packing);
    }
    return segment >= 0;
  }
}
