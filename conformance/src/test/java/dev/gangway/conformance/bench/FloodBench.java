package dev.gangway.conformance.bench;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.FaultyPeers;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.Ports;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.hostile.FaultyClient;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.unixfs.Profile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * How two bystanders fare, over HTTP and over Bitswap, while faulty clients and faulty peers work
 * on a server with a 128 MiB heap.
 */
final class FloodBench {
  private static final Duration TIME = Duration.ofMinutes(5);
  private static final int CONNECTIONS = 20_000;
  private static final int CONNECTIONS_A_SECOND = 100;

  /**
   * The clients' rate grows evenly for this long. Java compiles the paths that they take meanwhile.
   */
  private static final Duration RAMP = Duration.ofMinutes(1);

  private static final Duration VISIT_EVERY = Duration.ofMillis(50);
  private static final int PEERS = 252;
  private static final int SPARE_DESCRIPTORS = 600;
  private static final Duration SETTLING = Duration.ofSeconds(30);

  private final Dags dags = new Dags();
  private final String small = "/ipfs/" + dags.text("small".repeat(2000));
  private final Cid file = dags.file(Dags.random(1, 24 << 20), Profile.UNIXFS_V1_2025);
  private final int tlsPort = Ports.free();

  private FloodBench() throws IOException {}

  static void run(Path work) throws Exception {
    new FloodBench().measure(work);
  }

  private void measure(Path work) throws Exception {
    Gangway gangway = new Gangway(work.resolve("gangway"));
    gangway.importCar(dags.car()).ok();
    Pems pems = Pems.forHost(work, "site.test");
    ExecutorService threads = Executors.newCachedThreadPool(DaemonThreads.named("flood"));
    try (Daemon server =
        Gangway.start(
            gangway
                .command(
                    "serve",
                    "--offline",
                    "--listen",
                    "127.0.0.1:0",
                    "--trusted-proxy",
                    "192.0.2.1",
                    "--routing-api",
                    "--https-listen",
                    "127.0.0.1:" + tlsPort,
                    "--tls-cert",
                    pems.certificate(),
                    "--tls-key",
                    pems.key(),
                    FaultyPeers.LISTEN)
                .env("JAVA_OPTS", "-Xmx128m"))) {
      FaultyPeers peers = FaultyPeers.of(server, dags.leaves(file));
      Usage usage = new Usage(server.process());
      IntStream.range(0, 2000).forEach(i -> visit(server, i));
      Bench.heading("", "Anonymous memory, MiB", "Threads", "Descriptors");
      Bench.row("Before", usage.anonymousMib(), usage.threads(), usage.descriptors());

      Future<FaultyPeers.Fetches> fetches =
          threads.submit(() -> peers.runBesideABystander(PEERS, TIME));
      Future<Integer> connections = threads.submit(() -> flood(server, peers));
      Future<List<Double>> visits = threads.submit(() -> visitUntil(connections, server, threads));
      watchUntil(connections, usage);
      FaultyPeers.Fetches overBitswap = fetches.get();
      Thread.sleep(SETTLING.toMillis());
      Bench.row("30 s afterwards", usage.anonymousMib(), usage.threads(), usage.descriptors());

      List<Double> millis = visits.get().stream().filter(Double::isFinite).sorted().toList();
      System.out.println();
      Bench.heading("Bystander", "Served", "Lost", "p99, ms", "Slowest, ms");
      Bench.row(
          "HTTP",
          millis.size(),
          visits.get().size() - millis.size(),
          millis.get(millis.size() * 99 / 100),
          millis.get(millis.size() - 1));
      Bench.row("Bitswap", overBitswap.served(), overBitswap.lost(), overBitswap.p99Millis(), "");
      System.out.printf(
          "%nThe clients made %,d connections. The server logged:%n%s%n",
          connections.get(), server.log());
    }
  }

  private static void watchUntil(Future<?> end, Usage usage) throws InterruptedException {
    double memory = 0;
    long threads = 0;
    long descriptors = 0;
    for (; !end.isDone(); Thread.sleep(250)) {
      memory = Math.max(memory, usage.anonymousMib());
      threads = Math.max(threads, usage.threads());
      descriptors = Math.max(descriptors, usage.descriptors());
    }
    Bench.row("At the peak", memory, threads, descriptors);
  }

  /**
   * Keeps up to {@link #CONNECTIONS} open from 4,000 addresses, and returns how many it has made.
   * One in 16 is a libp2p handshake that never begins.
   */
  private int flood(Daemon server, FaultyPeers peers) throws IOException {
    long limit =
        Math.min(
            CONNECTIONS,
            ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
                    .getMaxFileDescriptorCount()
                - SPARE_DESCRIPTORS);
    int peerPort = Integer.parseInt(peers.addresses().get(0).split("/", -1)[4]);
    List<FaultyClient> kinds = List.of(FaultyClient.values());
    List<byte[]> scripts = kinds.stream().map(kind -> kind.bytes("/ipfs/" + file, small)).toList();
    Deque<SocketChannel> open = new ArrayDeque<>();
    long began = System.nanoTime();
    int made = 0;
    try {
      for (; System.nanoTime() - began < TIME.toNanos(); made++) {
        LockSupport.parkNanos(began + (long) (1e9 * secondsUntil(made)) - System.nanoTime());
        String from = "127.1." + made % 199 + "." + (1 + made % 20);
        int kind = made % (kinds.size() + 1);
        open.add(
            kind == kinds.size()
                ? FaultyClient.send(from, peerPort, new byte[0])
                : FaultyClient.send(
                    from, kinds.get(kind).needsTls() ? tlsPort : server.port(), scripts.get(kind)));
        if (open.size() > limit) {
          open.remove().close();
        }
      }
    } finally {
      for (SocketChannel socket : open) {
        socket.close();
      }
    }
    return made;
  }

  private static double secondsUntil(int connection) {
    double atFullRate = (double) connection / CONNECTIONS_A_SECOND;
    double ramp = (double) RAMP.toSeconds();
    return atFullRate < ramp / 2 ? Math.sqrt(2 * ramp * atFullRate) : atFullRate + ramp / 2;
  }

  /** No visit waits for the one before it, or a stall would count only once. */
  private List<Double> visitUntil(Future<?> end, Daemon server, Executor threads)
      throws InterruptedException {
    List<CompletableFuture<Double>> visits = new ArrayList<>();
    for (; !end.isDone(); Thread.sleep(VISIT_EVERY.toMillis())) {
      int number = visits.size();
      visits.add(CompletableFuture.supplyAsync(() -> visit(server, number), threads));
    }
    return visits.stream().map(CompletableFuture::join).toList();
  }

  /**
   * Returns the time of one request on a new connection, which is infinite if it fails. Every other
   * one needs a worker.
   */
  private double visit(Daemon server, int number) {
    long began = System.nanoTime();
    try {
      Response response = server.client().get(small + (number % 2 == 0 ? "" : "?format=car"));
      if (response.status() == 200 && response.isWhole()) {
        return (System.nanoTime() - began) / 1e6;
      }
      System.err.println("the bystander got " + response.status() + " " + response.text().strip());
    } catch (UncheckedIOException e) {
      System.err.println("the bystander got " + e.getCause());
    }
    return Double.POSITIVE_INFINITY;
  }
}
