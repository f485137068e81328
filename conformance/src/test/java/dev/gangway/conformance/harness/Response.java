package dev.gangway.conformance.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Json;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.eclipse.jetty.http.HttpTester;

/** A response, with assertions that chain. */
public final class Response {
  private final HttpTester.Response message;

  Response(HttpTester.Response message) {
    this.message = message;
  }

  public int status() {
    return message.getStatus();
  }

  /** Returns a header, or null. */
  public String header(String name) {
    return message.get(name);
  }

  /** Returns the headers that depend on nothing but the request. */
  public List<String> headers() {
    return message.stream()
        .map(Object::toString)
        .filter(
            line ->
                !line.matches(
                    "(?i)(Date|Server|Connection|Transfer-Encoding|Server-Timing|X-Request-Id):.*"))
        .sorted()
        .toList();
  }

  public byte[] body() {
    return Objects.requireNonNullElse(message.getContentBytes(), new byte[0]);
  }

  public String text() {
    return new String(body(), UTF_8);
  }

  public Json json() {
    return Json.parse(body());
  }

  /** Whether the body ended as HTTP says that it should, rather than being cut off. */
  public boolean isWhole() {
    return message.isComplete() && !message.isEarlyEOF();
  }

  /** Returns the CIDs in the body, which must be a whole and valid CAR. */
  public List<Cid> carBlocks() throws IOException {
    expect(200);
    return Dags.cidsIn(body());
  }

  public Response expect(int status) {
    assertThat(status())
        .as(() -> "the status of%n%s%.300s".formatted(message, text()))
        .isEqualTo(status);
    assertThat(isWhole()).as("the response is whole").isTrue();
    return this;
  }

  /** A null value means that the header must be absent. */
  public Response expect(String header, Object value) {
    assertThat(header(header)).as(header).isEqualTo(value == null ? null : value.toString());
    return this;
  }

  /**
   * For a fault that lies past a stream's first bytes. Those are sent if the rest comes slowly, and
   * the response can then only be cut. The store is never that slow.
   */
  public void expectErrorOrCut(int status, Object... parts) {
    if (status() == 200 && !System.getProperty("gateway.backend", "store").equals("store")) {
      assertThat(isWhole()).as("whether it is whole").isFalse();
    } else {
      expect(status).expectText(parts);
    }
  }

  /** With compression on, a response may vary by its encoding as well. */
  public Response expectVary(String headers) {
    String vary = String.valueOf(header("Vary"));
    assertThat(ServedContent.hasEveryFeature() ? vary.replace(", Accept-Encoding", "") : vary)
        .as("Vary")
        .isEqualTo(headers);
    return this;
  }

  public Response expectBody(String text) {
    assertThat(text()).isEqualTo(text);
    return this;
  }

  public Response expectBody(byte[] bytes) {
    assertThat(Arrays.mismatch(body(), bytes)).as("the first offset that differs").isEqualTo(-1);
    return this;
  }

  public Response expectText(Object... parts) {
    assertThat(text()).contains(Stream.of(parts).map(String::valueOf).toList());
    return this;
  }
}
