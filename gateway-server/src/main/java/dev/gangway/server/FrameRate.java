package dev.gangway.server;

import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.eclipse.jetty.http2.frames.PriorityFrame;
import org.eclipse.jetty.io.RateControl;

/**
 * Limits the rate of a connection's HTTP/2 frames that carry no request, such as pings, priorities
 * and resets. Jetty's own limit of 128 a second is too low for Chromium, which sends hundreds of
 * priority frames for a page of images, and a reset for each image when the visitor leaves.
 */
final class FrameRate implements RateControl {
  private static final int PRIORITIES_A_SECOND = 8192;

  /** Any other frame counts as this many priorities, since it needs an answer or ends a request. */
  private static final int OTHER_WEIGHT = 16;

  private final LongSupplier nanoTime;
  private long secondBegan;
  private int spent;

  FrameRate(LongSupplier nanoTime) {
    this.nanoTime = nanoTime;
    this.secondBegan = nanoTime.getAsLong();
  }

  @Override
  public synchronized boolean onEvent(Object frame) {
    long now = nanoTime.getAsLong();
    if (now - secondBegan >= TimeUnit.SECONDS.toNanos(1)) {
      secondBegan = now;
      spent = 0;
    }
    spent += frame instanceof PriorityFrame ? 1 : OTHER_WEIGHT;
    return spent <= PRIORITIES_A_SECOND;
  }
}
