package dev.gangway.internal.thread;

import java.io.InterruptedIOException;

/** Turns an interrupt into the exception that I/O code can throw, without losing it. */
public final class Interrupts {
  private Interrupts() {}

  /**
   * Sets the thread's interrupt flag again, so that its callers stop too, and returns the exception
   * to throw.
   *
   * @param what the subject of "was cancelled", such as "the request"
   */
  public static InterruptedIOException cancelled(String what) {
    Thread.currentThread().interrupt();
    return new InterruptedIOException(what + " was cancelled");
  }
}
