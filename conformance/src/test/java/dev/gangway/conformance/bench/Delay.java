package dev.gangway.conformance.bench;

import dev.gangway.conformance.harness.SocketServer;
import dev.gangway.internal.thread.DaemonThreads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.locks.LockSupport;

/**
 * A relay that makes a server on loopback seem far away, with at most a window of bytes
 * unacknowledged.
 */
final class Delay implements AutoCloseable {
  private final SocketServer listener;
  private final long roundTripNanos;
  private final int window;

  @SuppressWarnings("ArrayRecordComponent") // Packets are never compared.
  private record Packet(byte[] bytes, long sentAt) {}

  Delay(int port, Duration roundTrip, int window) throws IOException {
    this.roundTripNanos = roundTrip.toNanos();
    this.window = window;
    this.listener =
        new SocketServer(
            near -> {
              try (Socket far = new Socket(InetAddress.getLoopbackAddress(), port)) {
                far.setTcpNoDelay(true);
                DaemonThreads.named("up").newThread(() -> carry(near, far)).start();
                carry(far, near);
              }
            });
  }

  String url() {
    return "http://127.0.0.1:" + listener.port();
  }

  private void carry(Socket from, Socket to) {
    BlockingQueue<Packet> wire = new LinkedBlockingQueue<>();
    Thread sender = DaemonThreads.named("wire").newThread(() -> send(from, wire));
    sender.start();
    try (to;
        from) {
      for (Packet packet = wire.take(); packet.bytes().length > 0; packet = wire.take()) {
        sleepUntil(packet.sentAt() + roundTripNanos / 2);
        to.getOutputStream().write(packet.bytes());
      }
    } catch (IOException | InterruptedException ended) {
      sender.interrupt();
    }
  }

  private void send(Socket from, BlockingQueue<Packet> wire) {
    Deque<Packet> unacknowledged = new ArrayDeque<>();
    byte[] buffer = new byte[256 << 10];
    try {
      for (int count = from.getInputStream().read(buffer), inFlight = 0;
          count > 0;
          count = from.getInputStream().read(buffer)) {
        for (inFlight += count;
            inFlight > window;
            inFlight -= unacknowledged.remove().bytes().length) {
          sleepUntil(unacknowledged.element().sentAt() + roundTripNanos);
        }
        unacknowledged.add(new Packet(Arrays.copyOf(buffer, count), System.nanoTime()));
        wire.add(unacknowledged.getLast());
      }
    } catch (IOException closed) {
      // The end is passed on below.
    }
    wire.add(new Packet(new byte[0], 0));
  }

  private static void sleepUntil(long time) {
    while (time - System.nanoTime() > 0) {
      LockSupport.parkNanos(time - System.nanoTime());
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}
