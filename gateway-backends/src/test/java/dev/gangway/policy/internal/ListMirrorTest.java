package dev.gangway.policy.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.gangway.internal.thread.FakeClock;
import dev.gangway.peers.PeerBook;
import dev.gangway.web.Web;
import dev.gangway.web.WebSettings;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ListMirrorTest {
  private final FakeClock clock = new FakeClock();
  private final Web web = new Web(WebSettings.builder().build(), new PeerBook().bans());
  private final List<String> answers = new CopyOnWriteArrayList<>();
  private String list =
      IntStream.range(0, 2000)
          .mapToObj(i -> "/ipns/site" + i + ".example\n")
          .collect(Collectors.joining());
  private volatile boolean limiting;
  private HttpServer server;
  private ListMirror mirror;

  @BeforeEach
  void start(@TempDir Path folder) throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/", this::answer);
    server.start();
    mirror =
        new ListMirror(
            web,
            URI.create("http://127.0.0.1:" + server.getAddress().getPort() + "/a.deny"),
            folder,
            clock);
  }

  @AfterEach
  void stop() throws IOException {
    web.close();
    server.stop(0);
  }

  private void answer(HttpExchange exchange) throws IOException {
    try (exchange) {
      String etag = "\"" + list.hashCode() + "\"";
      String range = exchange.getRequestHeaders().getFirst("Range");
      int from = range == null ? 0 : Integer.parseInt(range.replaceAll("\\D", ""));
      int status =
          limiting
              ? 429
              : etag.equals(exchange.getRequestHeaders().getFirst("If-None-Match"))
                  ? 304
                  : range == null ? 200 : from < list.length() ? 206 : 416;
      boolean gzip =
          status == 200 && exchange.getRequestHeaders().getFirst("Accept-Encoding").equals("gzip");
      answers.add(status + (gzip ? " gzip" : ""));
      exchange
          .getResponseHeaders()
          .putAll(
              Map.of(
                  "Etag",
                  List.of(etag),
                  "Retry-After",
                  List.of("120"),
                  "Content-Encoding",
                  List.of(gzip ? "gzip" : "identity")));
      if (status == 206) {
        exchange
            .getResponseHeaders()
            .set(
                "Content-Range", "bytes " + from + "-" + (list.length() - 1) + "/" + list.length());
      }
      exchange.sendResponseHeaders(status, status < 300 ? 0 : -1);
      if (status < 300) {
        try (OutputStream body =
            gzip ? new GZIPOutputStream(exchange.getResponseBody()) : exchange.getResponseBody()) {
          body.write(list.substring(from).getBytes(UTF_8));
        }
      }
    }
  }

  private void poll(String... expected) {
    answers.clear();
    mirror.poll();
    assertThat(answers).containsExactly(expected);
  }

  @Test
  void aListThatGrowsIsFetchedByItsEndAndAnyOtherEditInFull() {
    poll("200 gzip");
    poll("304");
    list += "/ipns/new.example\n";
    poll("206");
    assertThat(mirror.copy()).hasContent(list);

    for (String edited : List.of("/ipns/first.example\n" + list, "/ipns/other.example\n" + list)) {
      list = edited;
      poll("206", "200 gzip");
      assertThat(mirror.copy()).hasContent(list);
    }
    list = "/ipns/short.example\n";
    poll("416", "200 gzip");
    assertThat(mirror.copy()).hasContent(list);
  }

  @Test
  void anEditThatTheEndDoesNotShowIsFoundWithinAnHour() {
    poll("200 gzip");
    list = list.replace("site1.", "siteX.") + "/ipns/new.example\n";
    poll("206");
    clock.advance(Duration.ofMinutes(61));
    poll("200 gzip");
    assertThat(mirror.copy()).hasContent(list);
  }

  @Test
  void aServerIsLeftAloneForAsLongAsItAsks() {
    limiting = true;
    poll("429");
    assertThat(mirror.failure()).get().asString().contains("429");
    limiting = false;
    clock.advanceMillis(119_999);
    mirror.reset();
    poll();
    clock.advanceMillis(1);
    poll("200 gzip");
    assertThat(mirror.failure()).isEmpty();
  }
}
