package dev.gangway.internal.thread;

import java.util.concurrent.ThreadFactory;

/** Makes daemon threads. */
public final class DaemonThreads {
  private DaemonThreads() {}

  public static ThreadFactory named(String name) {
    return task -> {
      Thread thread = new Thread(task, name);
      thread.setDaemon(true);
      return thread;
    };
  }
}
