package cleave.functions;

import java.util.Arrays;

/** The plaintext of one group's cells under one packing: see docs/formats.md. */
final class CellCodec {
  private final Type[] types;
  private final Packing[] codes; // Null for a member that is not packed.
  private final boolean isPackedWhole;
  private final Buffer spare = new Buffer();

  CellCodec(Type[] tableTypes, int[] members, Packing[] packing) {
    types = Arrays.stream(members).mapToObj(i -> tableTypes[i]).toArray(Type[]::new);
    codes = Arrays.stream(members).mapToObj(i -> packing[i]).toArray(Packing[]::new);
    isPackedWhole = !Arrays.asList(codes).contains(null);
  }

  void encode(Value[] values, Buffer plain) {
    plain.length = 0;
    if (isPackedWhole) {
      for (int i = 0; i < types.length; i++) {
        plain.addLittleEndian(0, codes[i].encode(types[i], values[i], spare), codes[i].width);
      }
      plain.padTo(plain.length < 16 ? 15 : (plain.length + 15) / 16 * 16);
      return;
    }
    plain.padTo(flagBytes());
    boolean hasAnyLength = false;
    for (int i = 0; i < types.length; i++) {
      Value value = values[i];
      if (codes[i] != null) {
        plain.addLittleEndian(0, codes[i].encode(types[i], value, spare), widthOf(i));
        continue;
      }
      plain.bytes[i / 8] |= (byte) (value.isNull ? 1 << i % 8 : 0);
      if (types[i].isBytes()) {
        hasAnyLength = true;
        addWithLength(value, plain);
      } else if (types[i].kind == Type.Kind.FLOAT) {
        plain.addLittleEndian(0, Float.floatToIntBits((float) value.real()), 4);
      } else {
        plain.addLittleEndian(value.high, value.low, widthOf(i));
      }
    }
    if (hasAnyLength) {
      plain.padTo(sizeClass(plain.length));
    }
  }

  /** The plaintext is authentic, and so has the right form. The value points into it. */
  void decode(Buffer plain, int member, Value value) {
    int at = isPackedWhole ? 0 : flagBytes();
    for (int i = 0; i < member; i++) {
      at = widthOf(i) > 0 ? at + widthOf(i) : readWithLength(plain, at, value);
    }
    int width = widthOf(member);
    if (codes[member] != null) {
      codes[member].decode(types[member], plain.littleEndianAt(at) & -1L >>> 64 - 8 * width, value);
    } else if ((plain.bytes[member / 8] >> member % 8 & 1) != 0) {
      value.setNull();
    } else if (width == 0) {
      readWithLength(plain, at, value);
    } else if (width > 8) {
      value.setNumber(signed(plain.littleEndianAt(at + 8), width - 8), plain.littleEndianAt(at));
    } else if (types[member].kind == Type.Kind.FLOAT) {
      value.setReal(Float.intBitsToFloat((int) plain.littleEndianAt(at)));
    } else {
      value.setNumber(signed(plain.littleEndianAt(at), width));
    }
  }

  private int flagBytes() {
    return (types.length + 7) / 8;
  }

  private int widthOf(int member) {
    if (codes[member] == null) {
      return types[member].width;
    }
    return isPackedWhole ? codes[member].width : Type.SMALLINT.width;
  }

  private static long signed(long word, int width) {
    return word << 64 - 8 * width >> 64 - 8 * width;
  }

  private static int sizeClass(int size) {
    if (size < 16) {
      return 15;
    }
    int step = size <= 256 ? Integer.highestOneBit(2 * size - 1) : Integer.highestOneBit(size) / 4;
    return (size + step - 1) / step * step;
  }

  private static void addWithLength(Value value, Buffer plain) {
    int length = value.length;
    for (; length >= 0x80; length >>= 7) {
      plain.add(length | 0x80);
    }
    plain.add(length);
    if (!value.isNull) {
      plain.add(value.bytes, value.start, value.length);
    }
  }

  /** Gives where the next value starts. */
  private static int readWithLength(Buffer plain, int start, Value value) {
    int at = start;
    int length = 0;
    for (int shift = 0; shift == 0 || plain.bytes[at - 1] < 0; shift += 7) {
      length |= (plain.bytes[at++] & 0x7f) << shift;
    }
    value.setBytes(plain.bytes, at, length);
    return at + length;
  }
}
