package cleave.functions;

/** Failures whose messages Cleave picks out of the engine's error. None quotes a value. */
final class Refusal {
  private Refusal() {}

  /** It is of a class of the JDK, as Spark's driver drops a task's error that it cannot load. */
  static RuntimeException of(String message) {
    return new IllegalStateException("<cleave>" + message + "</cleave>");
  }
}
