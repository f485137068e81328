package dev.gangway.conformance.embedded;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.dag.BlockSource;
import dev.gangway.dag.BlocksBackend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.servlet.GatewayConfig;
import dev.gangway.servlet.GatewayServlet;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URL;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the servlet makes of a backend that fails, stalls or is kept busy. */
class BackendSeamTest {
  private static final String URL = "/ipfs/" + Dags.absent("anything");

  private final Server server =
      new Server(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));

  private Client serve(GatewayConfig.Builder config, BlockSource source) throws Exception {
    ServletContextHandler context = new ServletContextHandler("/");
    context.addServlet(new GatewayServlet(new BlocksBackend(source), config.build()), "/*");
    server.setHandler(context);
    server.start();
    return new Client(server.getURI().getPort());
  }

  @AfterEach
  void stop() throws Exception {
    server.stop();
  }

  private static Optional<Block> waitFor(CountDownLatch latch) throws IOException {
    try {
      latch.await();
      return Optional.empty();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "REFUSED, 410,",
    "WRONG_DATA, 502, 5",
    "UNRESOLVED_NAME, 502, 5",
    "OVERLOADED, 429, 5",
    "UNAVAILABLE, 503, 5",
    "TIMEOUT, 504, 5"
  })
  void eachKindHasItsStatus(Kind kind, int status, String retryAfter) throws Exception {
    Client client =
        serve(
            GatewayConfig.builder(),
            cid -> {
              throw new GatewayException(kind, "the cause");
            });
    client.get(URL).expect(status).expect("Retry-After", retryAfter).expectText("the cause");
  }

  @Test
  void aBackendMayChooseTheStatusAndTheWait() throws Exception {
    Client client =
        serve(
            GatewayConfig.builder().htmlErrors(false),
            cid -> {
              throw new GatewayException(Kind.REFUSED, "by order")
                  .withStatus(451)
                  .withRetryAfter(Duration.ofMillis(41_200));
            });
    assertThat(client.get(URL, "Accept: text/html").expect(451).expect("Retry-After", 42).text())
        .startsWith("by order\n");
  }

  @Test
  void anUnexpectedFailureTellsTheClientNothingPrivate() throws Exception {
    Client client =
        serve(
            GatewayConfig.builder(),
            cid -> {
              throw new IOException("/secret/path");
            });
    assertThat(client.get(URL).expect(500).text()).doesNotContain("secret");
  }

  @Test
  void aStallIsATimeoutThatNamesItsPhase() throws Exception {
    Client client =
        serve(
            GatewayConfig.builder().stallTimeout(Duration.ofMillis(500)),
            cid -> waitFor(new CountDownLatch(1)));
    client
        .get(URL)
        .expect(504)
        .expect("Retry-After", 5)
        .expectText("nothing arrived for 500 ms while resolving the path");
  }

  @Test
  void aRequestThatRunsTooLongHasItsCarBrokenOff() throws Exception {
    Dags dags = new Dags();
    Cid root = dags.directory(Map.of("slow", Dags.absent("slow")));
    Block block = Block.verify(root, ByteBuffer.wrap(dags.data(root)));
    Client client =
        serve(
            GatewayConfig.builder().requestTimeout(Duration.ofSeconds(1)),
            cid -> cid.equals(root) ? Optional.of(block) : waitFor(new CountDownLatch(1)));
    try (Socket socket = client.connect()) {
      assertThat(
              client
                  .send(socket, "GET", "/ipfs/" + root + "?format=car")
                  .expectText("incomplete CAR", "longer than 1 s")
                  .isWhole())
          .isFalse();
    }
  }

  @Test
  void requestsPastTheLimitAreRefusedUntilAPlaceIsFree() throws Exception {
    CountDownLatch arrived = new CountDownLatch(1);
    CountDownLatch release = new CountDownLatch(1);
    Client client =
        serve(
            GatewayConfig.builder().maxRequests(1),
            cid -> {
              arrived.countDown();
              return waitFor(release);
            });
    CompletableFuture<Response> first = CompletableFuture.supplyAsync(() -> client.get(URL));
    arrived.await();
    client.get("/ipfs/bafkqaaa").expect(429).expect("Retry-After", 5);
    release.countDown();
    first.get().expect(404);
    assertThat(
            IntStream.range(0, 1000)
                .anyMatch(attempt -> client.get("/ipfs/bafkqaaa").status() == 200))
        .isTrue();
  }

  @Test
  void aHookThatThrowsEndsNoTimeout() throws Exception {
    CountDownLatch asked = new CountDownLatch(1);
    Client client =
        serve(
            GatewayConfig.builder()
                .stallTimeout(Duration.ofSeconds(2))
                .hangUps(
                    request -> {
                      asked.countDown();
                      throw new IllegalStateException("a bug in the hook");
                    }),
            cid -> waitFor(new CountDownLatch(1)));

    client.get(URL).expect(504);
    assertThat(asked.getCount()).isZero();
  }
}
