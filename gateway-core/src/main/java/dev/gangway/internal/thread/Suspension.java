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
 * Lets a request leave its thread during one long wait. The code that would block calls {@link
 * #suspend} instead, which unwinds the stack with an exception. When the wait is over, the whole
 * step is run again, and that code gets its result from {@link #take}.
 *
 * <p>A suspension is attached to the thread while the step runs, because the waiting code lies
 * behind interfaces that embedders implement. On any other thread the static methods do nothing.
 */
public final class Suspension implements AutoCloseable {
  private static final ThreadLocal<@Nullable Suspension> ATTACHED = new ThreadLocal<>();

  /** Work that can be run again, as long as it has sent nothing to the client. */
  public interface Step {
    void run() throws IOException;
  }

  /**
   * The operation that a suspended step waits for. The suspension closes it, unless the step has
   * claimed it with {@link Suspension#take}.
   */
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

  /**
   * Suspends the current step by throwing an unchecked exception. If the step may not be suspended,
   * or has been once already, this returns, and the caller must block instead.
   */
  public static void suspend(Supplier<Wait> wait) {
    Suspension attached = ATTACHED.get();
    if (attached != null && attached.unfinished == null && attached.allowed.getAsBoolean()) {
      attached.wait = wait.get();
      throw new Unwinding();
    }
  }

  /**
   * Claims the wait for which the current step was suspended, if the wait has this type and passes
   * {@code wanted}. The caller must close the result.
   */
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
