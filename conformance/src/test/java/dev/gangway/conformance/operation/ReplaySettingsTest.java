package dev.gangway.conformance.operation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.aayushatharva.brotli4j.Brotli4jLoader;
import com.aayushatharva.brotli4j.decoder.BrotliInputStream;
import com.github.luben.zstd.ZstdInputStream;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Pems;
import dev.gangway.conformance.harness.Testbed;
import dev.gangway.conformance.hostile.Scrape;
import dev.gangway.unixfs.Profile;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Whatever the settings, the protocol and the size of the body, a request gets the same answer five
 * times in a row. The first comes from the servlet, and the later ones may be replayed.
 */
class ReplaySettingsTest {
  private static final int CAP = 100_000;

  /**
   * The least that is compressed, the buffers, the operator's caps, a block, and the most that is
   * compressed.
   */
  private static final List<Integer> SIZES =
      IntStream.of(256, 4 << 10, 32 << 10, 64 << 10, CAP, 128 << 10, 256 << 10, 1 << 20, 4 << 20)
          .flatMap(edge -> IntStream.of(edge - 1, edge, edge + 1))
          .boxed()
          .toList();

  private static final List<String> OPTIONS =
      List.of(
          "--compress",
          "--max-response-size=" + CAP,
          "--max-range-file-size=" + CAP,
          "--only-imported",
          "--follow-symlinks",
          "--no-server-timing",
          "--no-html-errors",
          "--routing-api",
          "--header=X-Operator: us",
          "--cors-origin=https://a.example",
          "--client-requests=1",
          "--client-rate=100000",
          "--client-bandwidth=10GiB",
          "--upload-rate=10GiB",
          "--max-connections=8");

  /** Random letters compress only a little, so the compressed sizes pass the buffers too. */
  private static final byte[] TEXT = Base64.getEncoder().encode(Dags.random(1, 4 << 20));

  private static final Dags DAGS = new Dags();
  private static final Cid SITE =
      DAGS.directory(
          SIZES.stream()
              .collect(
                  Collectors.toMap(
                      size -> size + ".js",
                      size ->
                          DAGS.file(
                              Arrays.copyOf(TEXT, size),
                              size % 2 == 0 ? Profile.UNIXFS_V1_2025 : Profile.UNIXFS_V0_2015))));

  @RegisterExtension static final Testbed TESTBED = new Testbed(DAGS);

  private static <T> T any(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12})
  void eachOfFiveAnswersIsRightAndTheSame(long seed) throws Exception {
    Random random =
        new Random(Block.of(Multicodec.RAW, UTF_8.encode("" + seed)).cid().toString().hashCode());
    List<String> flags =
        OPTIONS.stream()
            .filter(option -> random.nextInt(3) < (option.equals("--compress") ? 2 : 1))
            .toList();
    Pems pems = Pems.forHost(TESTBED.folder(), "site.test");
    InProcessGateway server =
        TESTBED.keep(
            TESTBED
                .stocked()
                .serve(
                    flags,
                    "--https-listen",
                    "127.0.0.1:0",
                    "--tls-cert",
                    pems.certificate(),
                    "--tls-key",
                    pems.key()));
    HttpClient.Version version =
        seed % 2 == 0 ? HttpClient.Version.HTTP_2 : HttpClient.Version.HTTP_1_1;
    HttpClient client =
        HttpClient.newBuilder()
            .version(version)
            .sslContext(Pems.trusting(pems.certificate()))
            .build();
    String origin = seed % 4 < 2 ? server.url() : "https://127.0.0.1:" + server.httpsPort();
    // In the clear, HTTP/2 begins with an upgrade.
    client.send(
        HttpRequest.newBuilder(URI.create(origin + "/ipfs/bafkqaaa")).build(),
        BodyHandlers.discarding());

    for (int size : SIZES) {
      HttpRequest.Builder request =
          HttpRequest.newBuilder(URI.create(origin + "/ipfs/" + SITE + "/" + size + ".js"))
              .header("Accept-Encoding", any(random, List.of("identity", "gzip", "br", "zstd")))
              .header("Origin", "https://a.example");
      int from = random.nextInt(4) == 0 ? 1 + random.nextInt(size - 1) : 0;
      if (from > 0) {
        request.header("Range", "bytes=" + from + "-");
      }
      Set<Object> heads = new HashSet<>();
      for (int time = 1; time <= 5; time++) {
        HttpResponse<byte[]> response = client.send(request.build(), BodyHandlers.ofByteArray());
        String what =
            "answer %d to %s %s with %s"
                .formatted(time, response.uri(), response.request().headers().map(), flags);
        assertThat(response.version()).as(what).isEqualTo(version);
        // The cap is on what is sent, so a file that is compressed may fit under it.
        int sent =
            response.headers().firstValue("Content-Encoding").isPresent()
                ? response.body().length
                : size - from;
        assertThat(response.statusCode())
            .as(what)
            .isEqualTo(expectedStatus(flags, size, from, sent));
        if (response.statusCode() < 300) {
          assertThat(Arrays.mismatch(decoded(response), Arrays.copyOfRange(TEXT, from, size)))
              .as(what)
              .isEqualTo(-1);
        }
        heads.add(List.of(response.statusCode(), steadyHeaders(response)));
        assertThat(heads).as(what).hasSize(1);
      }
    }
    assertThat(Scrape.of(server.admin()).sum("gangway_requests_replayed_total"))
        .as("replays with " + flags)
        .isPositive();
  }

  private static int expectedStatus(List<String> flags, int size, int from, int sent) {
    if (from > 0 && size > CAP && flags.contains("--max-range-file-size=" + CAP)) {
      return 501;
    }
    if (sent > CAP && flags.contains("--max-response-size=" + CAP)) {
      return 410;
    }
    return from > 0 ? 206 : 200;
  }

  /** A compressed body's length is known only once it is kept. */
  private static Object steadyHeaders(HttpResponse<byte[]> response) {
    String varying =
        "(?i)Date|Server-Timing"
            + (response.headers().firstValue("Content-Encoding").isPresent()
                ? "|Content-Length|Transfer-Encoding"
                : "");
    return HttpHeaders.of(response.headers().map(), (name, value) -> !name.matches(varying)).map();
  }

  private static byte[] decoded(HttpResponse<byte[]> response) throws IOException {
    InputStream body = new ByteArrayInputStream(response.body());
    Brotli4jLoader.ensureAvailability();
    try (InputStream in =
        switch (response.headers().firstValue("Content-Encoding").orElse("")) {
          case "gzip" -> new GZIPInputStream(body);
          case "br" -> new BrotliInputStream(body);
          case "zstd" -> new ZstdInputStream(body);
          default -> body;
        }) {
      return in.readAllBytes();
    }
  }
}
