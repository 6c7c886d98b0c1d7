package cleave.functions;

import java.math.BigInteger;
import java.util.Locale;

/** A column's type, as far as storage tells types apart. A complex value counts as BINARY. */
final class Type {
  enum Kind {
    BOOLEAN(1),
    TINYINT(1),
    SMALLINT(2),
    INT(4),
    BIGINT(8),
    FLOAT(4),
    DOUBLE(8),
    DECIMAL(0),
    DATE(4),
    TIMESTAMP(9),
    STRING(0),
    BINARY(0);

    private final int width;

    Kind(int width) {
      this.width = width;
    }
  }

  static final Type SMALLINT = new Type("smallint");
  static final Type INT = new Type("int");
  static final Type BIGINT = new Type("bigint");
  static final Type BINARY = new Type("binary");

  final Kind kind;
  final int precision;
  final int scale;
  final int width; // In a cell. Zero for a type of variable length.

  /** Reads a name such as {@code decimal(15,2)}. */
  Type(String name) {
    String[] parts = name.toUpperCase(Locale.ROOT).split("[(,)]");
    boolean isText = parts[0].endsWith("CHAR") || parts[0].equals("VOID");
    kind = isText ? Kind.STRING : Kind.valueOf(parts[0]);
    boolean isDecimal = kind == Kind.DECIMAL;
    precision = isDecimal ? Integer.parseInt(parts[1]) : 0;
    scale = isDecimal ? Integer.parseInt(parts[2]) : 0;
    width = isDecimal ? BigInteger.TEN.pow(precision).bitLength() / 8 + 1 : kind.width;
  }

  boolean isBytes() {
    return width == 0;
  }

  boolean isReal() {
    return kind == Kind.FLOAT || kind == Kind.DOUBLE;
  }

  /** Whether its numbers have 128 bits. */
  boolean isWide() {
    return kind == Kind.DECIMAL || kind == Kind.TIMESTAMP;
  }
}
