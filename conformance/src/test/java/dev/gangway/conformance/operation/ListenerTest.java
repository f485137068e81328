package dev.gangway.conformance.operation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.conformance.harness.Await;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.harness.Upstream;
import dev.gangway.internal.text.Json;
import dev.gangway.unixfs.Profile;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ListenerTest {
  private static final Dags DAGS = new Dags();
  private static final byte[] CONTENT = Dags.random(1, 24 << 20);
  private static final String LARGE = "/ipfs/" + DAGS.file(CONTENT, Profile.UNIXFS_V1_2025);

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  @TempDir Path temp;

  @Test
  void onSigtermResponsesFinishAndNoMoreBegin() throws Exception {
    Daemon server = TESTBED.keep(TESTBED.stocked().launch());
    try (InputStream body = URI.create(server.url() + LARGE).toURL().openStream()) {
      server.process().destroy();
      Await.until("it is no longer ready", () -> server.admin().get("/ready").status() == 503);
      Await.until(
          "it takes no connection",
          () -> catchThrowable(() -> server.client().connect().close()) != null);
      assertThat(Arrays.mismatch(body.readAllBytes(), CONTENT)).isEqualTo(-1);
    }
    server.process().onExit().get(1, TimeUnit.MINUTES);
  }

  @Test
  void http2WorksInTheClearAndAResetEndsAFetch() throws Exception {
    Upstream upstream = TESTBED.upstream(Upstream.SILENT);
    InProcessGateway server =
        TESTBED.keep(TESTBED.stocked().fetching("--upstream", upstream.url(), Gangway.NO_TIMEOUTS));
    HttpClient client = HttpClient.newHttpClient();
    HttpResponse<byte[]> response =
        client.send(
            HttpRequest.newBuilder(URI.create(server.url() + LARGE)).build(),
            HttpResponse.BodyHandlers.ofByteArray());
    assertThat(response.version()).isEqualTo(HttpClient.Version.HTTP_2);
    assertThat(Arrays.mismatch(response.body(), CONTENT)).isEqualTo(-1);

    Future<?> waiting =
        client.sendAsync(
            HttpRequest.newBuilder(URI.create(server.url() + "/ipfs/" + Dags.absent("x"))).build(),
            HttpResponse.BodyHandlers.discarding());
    Await.until("the fetch begins", () -> upstream.active() == 1);
    waiting.cancel(true);
    Await.until("the fetch ends", () -> upstream.active() == 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"common", "json"})
  void eachRequestIsOneLineOfTheAccessLogWhateverItHolds(String format) throws Exception {
    Path log = temp.resolve("access.log");
    InProcessGateway server =
        TESTBED.keep(TESTBED.stocked().serve("--access-log", log, "--access-log-format", format));
    server
        .client()
        .get("/ipfs/bafkqaaa?a=\"%0a", "X-Forwarded-For: 192.0.2.9", "User-Agent: \"quoted\"")
        .expect(200);
    Await.until("it is logged", () -> Files.size(log) > 0);
    String line = Files.readString(Files.move(log, temp.resolve("rotated")));
    if (format.equals("json")) {
      assertThat(Stream.of("client", "userAgent").map(Json.parse(line.getBytes(UTF_8))::text))
          .containsExactly("192.0.2.9", "\"quoted\"");
    } else {
      assertThat(line)
          .matches(
              "192.0.2.9 - - \\[.* \\+0000] \"GET /ipfs/bafkqaaa\\?a=%22%0a HTTP/1.1\" 200 0\n");
    }
    server.client().get("/%zz").expect(400);
    Await.until(
        "the log is made again", () -> Files.exists(log) && Files.readString(log).contains("400"));
  }
}
