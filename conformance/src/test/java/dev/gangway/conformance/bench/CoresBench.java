package dev.gangway.conformance.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.admin.MeteredSupervisor;
import dev.gangway.admin.Traffic;
import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.fetch.Fetcher;
import dev.gangway.fetch.Sources;
import dev.gangway.limits.ClientBook;
import dev.gangway.limits.ClientLimits;
import dev.gangway.limits.Throttle;
import dev.gangway.peers.PeerBook;
import dev.gangway.policy.ListWatcher;
import dev.gangway.policy.Policy;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.servlet.GatewayServlet;
import dev.gangway.servlet.Replay;
import dev.gangway.servlet.RequestHead;
import dev.gangway.store.BlockStore;
import dev.gangway.store.DiskCache;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;

/**
 * Replays on one thread and on two, with no sockets, to show that event loops do not hold each
 * other up. It runs in a Java of its own, which has the launcher's collector.
 */
public final class CoresBench {
  private static final int PAGES = 1000;
  private static final int ROUNDS = 15;
  private static final Duration ROUND = Duration.ofMillis(500);

  private record Head(String path) implements RequestHead {
    @Override
    public String method() {
      return "GET";
    }

    @Override
    public String query() {
      return "";
    }

    @Override
    public String header(String name) {
      return name.equals("Host") ? serverName() : "";
    }

    @Override
    public String serverName() {
      return "gateway.test";
    }

    @Override
    public int serverPort() {
      return 80;
    }

    @Override
    public String remoteAddress() {
      return "127.0.0.1";
    }
  }

  private CoresBench() {}

  static void run(Path work) {
    System.out.println(
        new Command(
                List.of(
                    "java",
                    "-XX:+UseParallelGC",
                    "-Xmx256m",
                    "-Xmn42m",
                    "-Dproject.root=" + Command.PROJECT,
                    "-cp",
                    System.getProperty("java.class.path"),
                    CoresBench.class.getName(),
                    work))
            .run()
            .ok());
  }

  public static void main(String[] args) throws Exception {
    Path work = Path.of(args[0]);
    BlockStore store = BlockStore.open(work.resolve("data"));
    Cid root = store.add("pages", sink -> List.of(writePages(sink))).roots().get(0);
    GatewayServlet gateway = gateway(work, store);
    List<Head> pages =
        IntStream.range(0, PAGES)
            .mapToObj(i -> new Head("/ipfs/" + root + "/" + i + ".html"))
            .toList();
    ServletContextHandler context = new ServletContextHandler("/");
    context.addServlet(gateway, "/*");
    Server jetty = new Server(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    jetty.setHandler(context);
    jetty.start();

    Bench.heading(
        "Work",
        "One thread, a second",
        "Two threads do times as much",
        "Contended monitors, parks");
    for (List<Head> asked : List.of(pages.subList(0, 1), pages)) {
      // A reply is replayed for a minute, so each is recorded just before its turn.
      asked.forEach(
          page ->
              new Client(jetty.getURI().getPort())
                  .get(page.path(), "Host: gateway.test")
                  .expect(200));
      measure(
          asked.size() == 1 ? "Replays of one file" : "Replays of 1,000 files",
          work,
          () -> {
            ByteBuffer lines = ByteBuffer.allocateDirect(2 << 10);
            return () ->
                replay(
                    gateway, asked.get(ThreadLocalRandom.current().nextInt(asked.size())), lines);
          });
    }
    measure(
        "Hashing, which shares nothing",
        work,
        () -> {
          ByteBuffer bytes = ByteBuffer.allocate(1 << 10);
          return () -> assertThat(Block.of(Multicodec.RAW, bytes).size()).isPositive();
        });
    System.exit(0);
  }

  /** Joins the parts that a server's replays pass through, as {@code Gateway.start} does. */
  private static GatewayServlet gateway(Path work, BlockStore store) throws IOException {
    Policy policy = new Policy();
    ListWatcher.builder().deny(Dataset.denylist(work.resolve("list.deny"), 10_000)).start(policy);
    Fetcher fetcher =
        new Fetcher(
            DiskCache.open(work.resolve("cache"), 1 << 30, store).orElseThrow(), new Sources());
    ClientBook clients =
        new ClientBook(
            ClientLimits.NONE, new PeerBook().bans(), new Throttle(), InstantSource.system());
    return new GatewayServlet(
        new BlocksBackend(policy.filter(fetcher.byCars())),
        GatewayConfig.builder()
            .policy(policy)
            .replays(() -> store.generation() + policy.revision())
            .supervisor(new MeteredSupervisor(clients, new Traffic()))
            .build());
  }

  private static Cid writePages(BlockSink sink) throws IOException {
    UnixFsWriter writer = new UnixFsWriter(Profile.UNIXFS_V1_2025, sink);
    List<DirectoryEntry> pages = new ArrayList<>();
    for (int i = 0; i < PAGES; i++) {
      pages.add(writer.file(i + ".html", new ByteArrayInputStream(Dags.random(i, 4 << 10))));
    }
    return writer.directory("", pages).cid();
  }

  private static void replay(GatewayServlet gateway, Head page, ByteBuffer lines) {
    Replay replay = gateway.replay(page).orElseThrow();
    replay.putHeaderLines(lines.clear());
    if (replay.next().remaining() != 4 << 10) {
      throw new AssertionError("the body is short");
    }
    replay.end(true);
  }

  /** {@code steps} gives each thread the step that it repeats. */
  private static void measure(String name, Path work, Supplier<Runnable> steps) throws Exception {
    for (int round = 0; round < ROUNDS; round++) {
      var unused = rate(1 + round % 2, steps);
    }
    Figures alone = new Figures();
    Figures gain = new Figures();
    for (int round = 0; round < ROUNDS; round++) {
      alone.add(rate(1, steps));
      gain.add(rate(2, steps) / alone.last());
    }
    Bench.row(name, alone.median(), gain, waits(work.resolve("waits.jfr"), steps));
  }

  private static double rate(int threads, Supplier<Runnable> steps) throws Exception {
    return Await.together(threads, thread -> repeat(steps.get())).stream()
        .mapToDouble(Double::doubleValue)
        .sum();
  }

  private static double repeat(Runnable step) {
    long began = System.nanoTime();
    long count = 0;
    do {
      for (int i = 0; i < 100; i++, count++) {
        step.run();
      }
    } while (System.nanoTime() - began < ROUND.toNanos());
    return count * 1e9 / (System.nanoTime() - began);
  }

  /**
   * Counts, in a flight recording, how often one of two threads waited for a monitor or was parked.
   */
  private static long waits(Path file, Supplier<Runnable> steps) throws Exception {
    try (Recording recording = new Recording()) {
      Stream.of("jdk.JavaMonitorEnter", "jdk.ThreadPark")
          .forEach(event -> recording.enable(event).withThreshold(Duration.ZERO).withStackTrace());
      recording.start();
      for (int round = 0; round < 4; round++) {
        var unused = rate(2, steps);
      }
      recording.dump(file);
    }
    return RecordingFile.readAllEvents(file).stream()
        .filter(
            event ->
                event.getStackTrace() != null
                    && event.getStackTrace().getFrames().stream()
                        .anyMatch(
                            frame ->
                                frame.getMethod().getName().equals("repeat")
                                    && frame
                                        .getMethod()
                                        .getType()
                                        .getName()
                                        .equals(CoresBench.class.getName())))
        .count();
  }
}
