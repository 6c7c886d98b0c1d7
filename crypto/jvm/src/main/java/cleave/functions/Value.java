package cleave.functions;

import java.math.BigInteger;
import java.nio.ByteBuffer;

/** One value, which is filled anew for each row. Its {@link Type} is kept beside it. */
final class Value {
  boolean isNull;
  // An integer, days, nanoseconds, an unscaled decimal, or the bits of a double.
  long high;
  long low;
  // Text or binary. The array is not the value's own.
  byte[] bytes;
  int start;
  int length;

  void setNull() {
    setNumber(0);
    length = 0;
    isNull = true;
  }

  void setNumber(long number) {
    setNumber(number >> 63, number);
  }

  void setNumber(long numberHigh, long numberLow) {
    isNull = false;
    high = numberHigh;
    low = numberLow;
  }

  void setNumber(BigInteger number) {
    setNumber(number.shiftRight(64).longValue(), number.longValue());
  }

  /** Every NaN becomes the same one. */
  void setReal(double real) {
    setNumber(Double.doubleToLongBits(real));
  }

  void setBytes(byte[] array, int from, int count) {
    isNull = false;
    bytes = array;
    start = from;
    length = count;
  }

  double real() {
    return Double.longBitsToDouble(low);
  }

  boolean fitsLong() {
    return high == low >> 63;
  }

  BigInteger bigNumber() {
    return new BigInteger(ByteBuffer.allocate(16).putLong(high).putLong(low).array());
  }

  /** Adds the key that an index works on: bytes that sort as the values do. */
  void addKey(Type type, Buffer key) {
    if (type.isBytes()) {
      key.add(bytes, start, length);
    } else if (type.isWide()) {
      key.addBigEndian(high ^ Long.MIN_VALUE);
      key.addBigEndian(low);
    } else if (type.isReal()) {
      long magnitude = Double.isNaN(real()) ? Long.MAX_VALUE : low & Long.MAX_VALUE;
      key.addBigEndian((real() < 0 ? -magnitude : magnitude) ^ Long.MIN_VALUE);
    } else {
      key.addBigEndian(low ^ Long.MIN_VALUE);
    }
  }

  /** Adds the value as a part of a complex value. */
  void addPart(Type type, Buffer packed) {
    if (isNull) {
      packed.add(6);
    } else if (type.isBytes()) {
      packed.add(5);
      packed.addDelimited(bytes, start, length);
    } else if (type.isReal()) {
      packed.add(3);
      packed.addBigEndian(low < 0 ? ~low : low ^ Long.MIN_VALUE);
    } else {
      packed.add(type.isWide() ? 4 : 2);
      addKey(type, packed);
    }
  }
}
