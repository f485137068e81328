package dev.gangway.conformance.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;

/** The simulated network of conformance/simnet, which "make interop" builds. */
public final class Simnet implements AutoCloseable {
  private static final AtomicInteger BLOCKS = new AtomicInteger();

  private final Daemon process =
      new Daemon(
          new Command(List.of(Command.PROJECT.resolve("target/simnet"))),
          "simnet listens on 127.0.0.1:(\\d+)");

  /** A block that one peer provides. */
  public record Provided(String path, String text, String provider) {}

  public Simnet() throws Exception {}

  public String bootstrap() {
    return process.client().get("/bootstrap").expect(200).text();
  }

  /** Has a new block provided in one of the situations of situations.go. */
  public Provided provide(String situation) throws Exception {
    return provide(situation, situation + " " + BLOCKS.incrementAndGet() + " ".repeat(2000));
  }

  public Provided provide(String situation, String text) throws Exception {
    return new Provided(
        "/ipfs/" + Block.of(Multicodec.RAW, UTF_8.encode(text)).cid(),
        text,
        post("/provide/" + situation, text));
  }

  /** Returns for each CID how many of its 20 closest servers know a provider. */
  public List<Integer> holders(Collection<Cid> cids) throws Exception {
    return post("/holders", cids.stream().map(Cid::toString).collect(Collectors.joining(" ")))
        .lines()
        .map(Integer::valueOf)
        .toList();
  }

  private String post(String path, String body) throws Exception {
    HttpResponse<String> response =
        HttpClient.newHttpClient()
            .send(
                HttpRequest.newBuilder(URI.create(process.url() + path))
                    .POST(HttpRequest.BodyPublishers.ofString(body))
                    .build(),
                HttpResponse.BodyHandlers.ofString());
    assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
    return response.body();
  }

  @Override
  public void close() {
    process.close();
  }
}
