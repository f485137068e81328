package dev.gangway.cli;

import static java.util.Objects.requireNonNull;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;

/** SIGHUP, which asks a server to read its files again. Java would otherwise exit on it. */
final class Hangup {
  private static final AtomicReference<Runnable> ACTION = new AtomicReference<>(() -> {});

  private static final AtomicBoolean IGNORED = new AtomicBoolean();

  private Hangup() {}

  /** Installs the handler, after which SIGHUP does not end the process. */
  static void catchIt() {
    // Reflection avoids the compiler's warning about sun.misc, which cannot be turned off.
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      Runnable current = () -> requireNonNull(ACTION.get()).run();
      MethodHandle run =
          MethodHandles.publicLookup()
              .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
              .bindTo(current);
      Object before =
          signal
              .getMethod("handle", signal, handler)
              .invoke(
                  null,
                  signal.getConstructor(String.class).newInstance("HUP"),
                  MethodHandleProxies.asInterfaceInstance(
                      handler, MethodHandles.dropArguments(run, 0, signal)));
      IGNORED.set(handler.getField("SIG_IGN").get(null).equals(before));
    } catch (ReflectiveOperationException notOnThisSystem) {
      // Windows has no such signal.
    }
  }

  /**
   * Whether the process was started with SIGHUP ignored, as by nohup. Java then cannot catch it.
   */
  static boolean isIgnored() {
    return IGNORED.get();
  }

  static void onIt(Runnable action) {
    ACTION.set(action);
  }
}
