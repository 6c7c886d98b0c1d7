package cleave.functions;

import java.math.BigInteger;
import java.time.DateTimeException;
import java.time.LocalDate;

/**
 * Dates and timestamps pass to and from SQL as text. Each engine and release has its own classes
 * for them, with its own calendar and time zone.
 */
final class Times {
  private static final long NANOS_PER_SECOND = 1_000_000_000;
  private static final long SECONDS_PER_DAY = 86_400;
  private static final BigInteger BIG_SECOND = BigInteger.valueOf(NANOS_PER_SECOND);

  private Times() {}

  /** Turns a value that holds such text into its days or nanoseconds. */
  static void parse(Type type, Value value) {
    if (value.length < 10 || value.bytes[value.start + 4] != '-') {
      throw outOfRange();
    }
    long days;
    try {
      days =
          LocalDate.of(digits(value, 0, 4), digits(value, 5, 2), digits(value, 8, 2)).toEpochDay();
    } catch (DateTimeException quotesTheValue) {
      throw outOfRange();
    }
    if (type.kind == Type.Kind.DATE) {
      value.setNumber(days);
      return;
    }
    int minutes = digits(value, 11, 2) * 60 + digits(value, 14, 2);
    long seconds = days * SECONDS_PER_DAY + minutes * 60 + digits(value, 17, 2);
    int nanos = digits(value, 20, 9);
    if (Math.abs(seconds) < Long.MAX_VALUE / NANOS_PER_SECOND) {
      value.setNumber(seconds * NANOS_PER_SECOND + nanos);
    } else {
      value.setNumber(
          BigInteger.valueOf(seconds).multiply(BIG_SECOND).add(BigInteger.valueOf(nanos)));
    }
  }

  static void print(Type type, Value value, Buffer text) {
    if (type.kind == Type.Kind.DATE) {
      printDate(value.low, text);
      return;
    }
    long nanos = Math.floorMod(value.low, NANOS_PER_SECOND);
    long seconds = Math.floorDiv(value.low, NANOS_PER_SECOND);
    if (!value.fitsLong()) {
      BigInteger rest = value.bigNumber().mod(BIG_SECOND);
      nanos = rest.longValue();
      seconds = value.bigNumber().subtract(rest).divide(BIG_SECOND).longValue();
    }
    printDate(Math.floorDiv(seconds, SECONDS_PER_DAY), text);
    long ofDay = Math.floorMod(seconds, SECONDS_PER_DAY);
    printField(' ', ofDay / 3600, 2, text);
    printField(':', ofDay / 60 % 60, 2, text);
    printField(':', ofDay % 60, 2, text);
    if (nanos > 0) {
      printField('.', nanos, 9, text);
      while (text.bytes[text.length - 1] == '0') {
        text.length--;
      }
    }
  }

  private static void printDate(long days, Buffer text) {
    LocalDate date = LocalDate.ofEpochDay(days);
    printDigits(date.getYear(), 4, text);
    printField('-', date.getMonthValue(), 2, text);
    printField('-', date.getDayOfMonth(), 2, text);
  }

  private static void printField(char before, long number, int count, Buffer text) {
    text.add(before);
    printDigits(number, count, text);
  }

  private static void printDigits(long number, int count, Buffer text) {
    text.resize(text.length + count);
    long rest = number;
    for (int i = 1; i <= count; i++, rest /= 10) {
      text.bytes[text.length - i] = (byte) ('0' + rest % 10);
    }
  }

  /** Digits past the end count as zeros. */
  private static int digits(Value text, int at, int count) {
    int number = 0;
    for (int i = at; i < at + count; i++) {
      int digit = i < text.length ? text.bytes[text.start + i] - '0' : 0;
      if (digit < 0 || digit > 9) {
        throw outOfRange();
      }
      number = number * 10 + digit;
    }
    return number;
  }

  private static RuntimeException outOfRange() {
    return Refusal.of("A table cannot hold a date outside the years 0000 to 9999.");
  }
}
