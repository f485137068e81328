package dev.gangway.conformance.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import java.lang.management.ManagementFactory;
import java.util.List;

/**
 * A parser of ours, with inputs that it takes.
 *
 * @param refusals the types with which it may refuse an input
 */
record Parser(
    String name, List<byte[]> samples, List<Class<? extends Exception>> refusals, Parser.Run run) {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  /** This counts garbage too, so it also catches a loop that allocates and runs too long. */
  private static final long BASE_BYTES = 4 << 20;

  private static final long BYTES_PER_BYTE = 8 << 10;

  interface Run {
    void on(byte[] input) throws Exception;
  }

  /**
   * The property: a value or a typed refusal, in memory proportional to the input. Returns whether
   * it was a value.
   */
  boolean check(byte[] input) throws Exception {
    long limit = BASE_BYTES + BYTES_PER_BYTE * input.length;
    long before = THREADS.getCurrentThreadAllocatedBytes();
    boolean taken = takes(input);
    if (THREADS.getCurrentThreadAllocatedBytes() - before > limit) {
      // The first run may have loaded classes.
      before = THREADS.getCurrentThreadAllocatedBytes();
      takes(input);
      assertThat(THREADS.getCurrentThreadAllocatedBytes() - before)
          .as("what %s allocates for %d bytes", name, input.length)
          .isLessThanOrEqualTo(limit);
    }
    return taken;
  }

  @Override
  public String toString() {
    return name;
  }

  private boolean takes(byte[] input) throws Exception {
    try {
      run.on(input);
      return true;
    } catch (Exception e) {
      // A subclass of these, such as NumberFormatException, is a slip with no useful message.
      boolean typed =
          e instanceof RuntimeException
              ? refusals.contains(e.getClass())
              : refusals.stream().anyMatch(type -> type.isInstance(e));
      if (!typed
          || e.getMessage() == null
          || (e instanceof GatewayException failure && failure.kind() == Kind.INTERNAL)) {
        throw e;
      }
      return false;
    }
  }
}
