package dev.gangway.internal.thread;

import static java.util.Objects.requireNonNull;

import dev.gangway.failure.GatewayException;
import java.io.IOException;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets a request leave its thread during one long wait. The code that would wait unwinds the stack
 * instead. The step that called it is run again when the wait is over, and finds the result here.
 *
 * <p>It is attached to the thread while the step runs, because that code lies behind interfaces
 * that embedders implement. On any other thread the static methods do nothing.
 */
public final class Suspension implements AutoCloseable {
  private static final ThreadLocal<@Nullable Suspension> ATTACHED = new ThreadLocal<>();

  /** Work that can be run again, as long as it has shown nothing to the client. */
  public interface Step {
    void run() throws IOException;
  }

  /** What is waited for. It is closed unless the step takes it back. */
  public interface Wait extends AutoCloseable {
    /** Runs an action, which must not block, once the wait is over. */
    void whenOver(Runnable action);

    /** Returns the failure of a request that can wait no longer. */
    GatewayException timeout();

    @Override
    void close();
  }

  private static final class Unwinding extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Unwinding() {
      super(null, null, false, false);
    }
  }

  private final BooleanSupplier allowed;
  private @Nullable Step unfinished;
  private @Nullable Wait wait;

  /** {@code allowed} says whether the step could be run again from its start. */
  public Suspension(BooleanSupplier allowed) {
    this.allowed = allowed;
  }

  /** Unwinds the current step if it may be, and else returns. */
  public static void suspend(Supplier<Wait> wait) {
    Suspension attached = ATTACHED.get();
    if (attached != null && attached.unfinished == null && attached.allowed.getAsBoolean()) {
      attached.wait = wait.get();
      throw new Unwinding();
    }
  }

  /** Takes back what the current step was suspended for, if it is this. The caller closes it. */
  public static <W extends Wait> Optional<W> take(Class<W> type, Predicate<W> wanted) {
    Suspension attached = ATTACHED.get();
    if (attached == null || !type.isInstance(attached.wait)) {
      return Optional.empty();
    }
    Optional<W> taken = Optional.ofNullable(type.cast(attached.wait)).filter(wanted);
    attached.wait = taken.isPresent() ? null : attached.wait;
    return taken;
  }

  /** Runs a step, until it ends or is suspended. */
  public void run(Step step) throws IOException {
    ATTACHED.set(this);
    try {
      step.run();
    } catch (Unwinding suspended) {
      unfinished = step;
    } finally {
      ATTACHED.remove();
    }
  }

  /** Returns what the step waits for, if {@link #run} has left it unfinished. */
  public Optional<Wait> waitingFor() {
    return Optional.ofNullable(wait);
  }

  /** Runs the step again, this time to its end. */
  public void resume() throws IOException {
    run(requireNonNull(unfinished));
  }

  @Override
  public void close() {
    waitingFor().ifPresent(Wait::close);
    wait = null;
  }
}
