package cleave.functions;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** Bytes that are written in turn. There is always room for two more AES blocks after them. */
final class Buffer {
  private static final int SLACK = 32;
  private static final char[] DIGITS = "0123456789abcdef".toCharArray();

  byte[] bytes = new byte[96];
  ByteBuffer words = ByteBuffer.wrap(bytes); // Big-endian.
  int length;

  /** Changes the length. Bytes that it adds have any value. */
  void resize(int size) {
    if (size + SLACK > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(size + SLACK, 2 * bytes.length));
      words = ByteBuffer.wrap(bytes);
    }
    length = size;
  }

  void add(int oneByte) {
    resize(length + 1);
    bytes[length - 1] = (byte) oneByte;
  }

  void add(byte[] from, int start, int count) {
    resize(length + count);
    System.arraycopy(from, start, bytes, length - count, count);
  }

  void addBigEndian(long word) {
    resize(length + 8);
    words.putLong(length - 8, word);
  }

  /** Adds the first bytes of a 128-bit number. */
  void addLittleEndian(long high, long low, int count) {
    words.putLong(length, Long.reverseBytes(low));
    words.putLong(length + 8, Long.reverseBytes(high));
    resize(length + count);
  }

  /** Adds bytes in a form that sorts as they do, whatever follows. */
  void addDelimited(byte[] from, int start, int count) {
    for (int i = start; i < start + count; i++) {
      add(from[i]);
      if (from[i] == 0) {
        add(0xff);
      }
    }
    add(0);
    add(1);
  }

  void padTo(int size) {
    int before = length;
    resize(size);
    Arrays.fill(bytes, before, size, (byte) 0);
  }

  long littleEndianAt(int at) {
    return Long.reverseBytes(words.getLong(at));
  }

  void xorBlock(int at, long high, long low) {
    words.putLong(at, words.getLong(at) ^ high);
    words.putLong(at + 8, words.getLong(at + 8) ^ low);
  }

  int compareTo(byte[] other) {
    for (int i = 0; i < Math.min(length, other.length); i++) {
      if (bytes[i] != other[i]) {
        return (bytes[i] & 0xff) - (other[i] & 0xff);
      }
    }
    return length - other.length;
  }

  /** Gives the number of the ascending bounds that are at most these bytes. */
  int rankAmong(byte[][] bounds) {
    int low = 0;
    for (int high = bounds.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (compareTo(bounds[middle]) >= 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  byte[] toArray() {
    return Arrays.copyOf(bytes, length);
  }

  String toHex() {
    char[] hex = new char[2 * length];
    for (int i = 0; i < length; i++) {
      hex[2 * i] = DIGITS[bytes[i] >> 4 & 15];
      hex[2 * i + 1] = DIGITS[bytes[i] & 15];
    }
    return new String(hex);
  }

  static byte[] fromHex(String hex) {
    byte[] decoded = new byte[hex.length() / 2];
    for (int i = 0; i < decoded.length; i++) {
      int high = Character.digit(hex.charAt(2 * i), 16);
      decoded[i] = (byte) (high << 4 | Character.digit(hex.charAt(2 * i + 1), 16));
    }
    return decoded;
  }
}
