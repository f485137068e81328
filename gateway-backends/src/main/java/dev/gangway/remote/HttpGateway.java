package dev.gangway.remote;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.dag.CarQuery;
import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.Provider;
import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.thread.Interrupts;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.IpnsName;
import dev.gangway.peers.Peer;
import dev.gangway.web.WebResponse;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.IntConsumer;

/** A trustless gateway. */
final class HttpGateway implements Provider {
  private static final String RAW_TYPE = "application/vnd.ipld.raw";
  private static final String CAR_TYPE = "application/vnd.ipld.car";

  private static final String BINARY_TYPE = "application/octet-stream";
  private static final int MAX_PAGES_IN_A_ROW = 3;

  /**
   * How some providers begin a 500 for a block that they lack. boxo's HTTP client knows the same
   * four.
   */
  private static final List<String> NOT_FOUND_TEXTS =
      List.of(
          "ipld: could not find node",
          "peer does not have",
          "getting pieces containing cid",
          "failed to load root node");

  /** The empty block, which any gateway can give without fetching anything. */
  private static final String PROBE = "/ipfs/bafkqaaa?format=raw";

  private static final long NO_CARS_NANOS = Duration.ofMinutes(10).toNanos();

  private static final Duration PROBE_TIME = Duration.ofSeconds(5);

  private final RemoteServer unguarded;
  private final CircuitBreaker breaker;
  private final RemoteServer server;
  private final int maxBlockSize;
  private final Lock probing = new ReentrantLock();
  private final AtomicInteger pagesInARow = new AtomicInteger();
  private volatile boolean proven;
  private volatile long noCarsUntil = System.nanoTime();

  HttpGateway(
      RemoteServer server, int maxBlockSize, boolean probeFirst, CircuitBreaker.Scheduler probes) {
    this.unguarded = server;
    this.breaker =
        new CircuitBreaker(
            server.peer(),
            () -> askForEmptyBlock(server, PROBE + "&" + RemoteServer.cacheBuster()),
            PROBE_TIME,
            probes);
    this.server = server.behind(breaker);
    this.maxBlockSize = maxBlockSize;
    this.proven = !probeFirst;
  }

  @Override
  public Peer peer() {
    return server.peer();
  }

  @Override
  public boolean isAvailable() {
    return server.isAvailable();
  }

  @Override
  public boolean isSuspect() {
    return breaker.isSuspect();
  }

  @Override
  public Optional<SourceException> lastingFailure() {
    return breaker.lastingFailure();
  }

  @Override
  public Duration patience() {
    return isSuspect() ? Duration.ZERO : peer().patience();
  }

  @Override
  public Block block(Cid cid, IntConsumer arrived) throws IOException {
    probeOnce();
    try (WebResponse response =
        requireOk(server.get("/ipfs/" + cid + "?format=raw", RAW_TYPE, false, arrived))) {
      byte[] body = response.readAll(maxBlockSize);
      try {
        return Block.verify(cid, ByteBuffer.wrap(body));
      } catch (GatewayException e) {
        throw wrongBytes(cid, response, e);
      }
    }
  }

  @Override
  public Blocks car(CarQuery query, IntConsumer arrived) throws IOException {
    if (System.nanoTime() - noCarsUntil < 0) {
      throw noCars();
    }
    probeOnce();
    WebResponse response =
        server.get(target(query), CAR_TYPE + "; version=1; order=dfs; dups=n", true, arrived);
    if (response.status() == 406
        || (response.status() == 200
            && !Set.of(CAR_TYPE, BINARY_TYPE, "").contains(response.type()))) {
      response.close();
      // An HTML page may be a passing error of a CDN, so only several in a row show that the
      // gateway offers no CARs.
      if (!response.type().equals("text/html")
          || pagesInARow.incrementAndGet() >= MAX_PAGES_IN_A_ROW) {
        noCarsUntil = System.nanoTime() + NO_CARS_NANOS;
      }
      throw noCars();
    }
    pagesInARow.set(0);
    return new CarStream(requireOk(response), maxBlockSize);
  }

  @Override
  public IpnsRecord record(IpnsName.Key key) throws IOException {
    return server.record("/ipns/" + key + "?format=ipns-record", key, false);
  }

  static String target(CarQuery query) {
    Selection wanted = query.selection();
    StringBuilder url = new StringBuilder("/ipfs/").append(query.path().root());
    query.path().segments().forEach(segment -> url.append('/').append(Percent.encode(segment)));
    url.append("?format=car&dag-scope=").append(wanted.scope().name().toLowerCase(Locale.ROOT));
    if (wanted.from() != 0 || wanted.to() != -1) {
      url.append("&entity-bytes=")
          .append(wanted.from())
          .append(':')
          .append(wanted.to() == -1 ? "*" : wanted.to());
    }
    return url.toString();
  }

  /**
   * Probes the gateway before its first use. Routers name many servers that are gone, or were never
   * gateways, and one probe finds that out for all the requests that wait.
   */
  private void probeOnce() throws IOException {
    if (proven) {
      return;
    }
    try {
      probing.lockInterruptibly();
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the request");
    }
    try {
      if (!proven) {
        probe(server);
        proven = true;
      }
    } finally {
      probing.unlock();
    }
  }

  @Override
  public void probe() throws IOException {
    probe(unguarded);
    breaker.answered();
  }

  private static void probe(RemoteServer server) throws IOException {
    try {
      askForEmptyBlock(server, PROBE);
    } catch (SourceException e) {
      throw e.fault() == Fault.BUSY || e.fault() == Fault.FORBIDDEN
          ? e
          : new SourceException(Fault.UNREACHABLE, "it failed the probe: " + e.getMessage(), e);
    }
  }

  private static void askForEmptyBlock(RemoteServer server, String target) throws IOException {
    try (WebResponse response = server.get(target, RAW_TYPE)) {
      if (response.status() != 204
          && response.status() != 410
          && !saysNotFound(response)
          && response.requireOk().body().read() >= 0) {
        throw new SourceException(Fault.UNUSABLE, "it sent bytes for the empty block");
      }
    }
  }

  private static WebResponse requireOk(WebResponse response) throws IOException {
    if (saysNotFound(response)) {
      throw new SourceException(Fault.ABSENT, "it does not have it");
    }
    return response.requireOk();
  }

  /**
   * Whether a response is a 500 whose text says that the block was not found. Any 500 is read and
   * closed here.
   */
  private static boolean saysNotFound(WebResponse response) throws IOException {
    if (response.status() != 500) {
      return false;
    }
    try (response) {
      return NOT_FOUND_TEXTS.stream()
          .anyMatch(new String(response.body().readNBytes(32), UTF_8)::startsWith);
    }
  }

  /**
   * Returns the fault for a body that does not match its CID. It counts as a lie only if the body
   * is labelled as a block and is known to be complete.
   */
  private static SourceException wrongBytes(Cid cid, WebResponse response, Exception cause) {
    if (!response.type().equals(RAW_TYPE) && !response.type().equals(BINARY_TYPE)) {
      return new SourceException(
          Fault.UNUSABLE,
          "it sent "
              + (response.type().equals("text/html") ? "a web page" : "something else")
              + " in place of "
              + cid,
          cause);
    }
    return new SourceException(
        response.isFramed() ? Fault.LIED : Fault.UNUSABLE, "it sent wrong bytes for " + cid, cause);
  }

  private static SourceException noCars() {
    return new SourceException(Fault.UNSUPPORTED, "it offers no CARs");
  }
}
