package dev.gangway.conformance.harness;

import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Chooses ports for programs that cannot be given port 0. They lie below the range from which the
 * system picks, so no other socket takes one before its program has started.
 */
public final class Ports {
  private static final int FIRST = 20_000;
  private static final int COUNT = 12_000;

  /** Each process starts elsewhere, so that two test runs on one machine seldom meet. */
  private static final AtomicInteger NEXT =
      new AtomicInteger((int) (ProcessHandle.current().pid() * 1009 % COUNT));

  private Ports() {}

  /** Returns a port on loopback that is free, and that this process has not chosen before. */
  public static int free() throws IOException {
    for (int tries = 1; ; tries++) {
      int port = FIRST + NEXT.getAndIncrement() % COUNT;
      try (ServerSocket probe = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
        return probe.getLocalPort();
      } catch (BindException taken) {
        if (tries == COUNT) {
          throw taken;
        }
      }
    }
  }
}
