package dev.gangway.conformance.interop;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Client;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.conformance.harness.InProcessGateway;
import dev.gangway.conformance.harness.Kubo;
import dev.gangway.conformance.harness.RpcClient;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * The same generated calls go to Kubo and to Gangway, which gives Kubo's answer or a clear error.
 */
@Tag("interop")
class RpcDifferentialTest {
  private static final int UPLOADS = Integer.getInteger("differential.uploads", 300);
  private static final Map<String, List<String>> READS =
      Map.of(
          "cat", List.of("offset=1", "length=0x3", "l=010", "stream=true"),
          "ls",
              List.of("size=0&resolve-type=f", "resolve-size=true", "stream=1", "cid-base=base32"),
          "refs",
              List.of(
                  "r",
                  "unique=T",
                  "edges=1",
                  "max-depth=2",
                  "max-depth=0",
                  "format=%3Clinkname%3E+%3Cdst%3E",
                  "cid-base=base36"),
          "dag/stat?progress=false", List.of("cid-base=base16upper"),
          "files/stat", List.of("cid-base=k", "hash=true", "with-local=0"),
          "block/stat", List.of("cid-base=base64url", "upgrade-cidv0-in-output=true"),
          "resolve", List.of("cid-base=base32", "recursive=0", "dhtt=1s"));

  /**
   * What Gangway refuses and Kubo does not: an option that we lack, and an upload of which Kubo
   * drops a part unsaid.
   */
  private static final Pattern OWN_REFUSAL =
      Pattern.compile(
          "\"trickle\" is supported by Gangway only|no valid Content-Disposition|is a file, so");

  private final List<String> differences = new ArrayList<>();
  private RpcClient kubo;
  private RpcClient gangway;
  private int compared;

  @Test
  void generatedCallsGetKubosAnswers(@TempDir Path temp) throws Exception {
    try (Daemon theirs = new Kubo(temp.resolve("kubo")).serve();
        InProcessGateway ours =
            new Gangway(temp.resolve("gangway")).serve("--rpc", "127.0.0.1:0")) {
      kubo = new RpcClient(Kubo.rpcPort(theirs));
      gangway = new RpcClient(ours.rpcPort());
      GeneratedUploads generated =
          new GeneratedUploads(new Random(Long.getLong("differential.seed", 24)));
      for (int i = 0; i < UPLOADS; i++) {
        List<String> cids =
            compare("add?pin=false" + generated.options(), generated.body()).stream()
                .filter(event -> event.has("Hash"))
                .map(event -> event.text("Hash"))
                .toList();
        if (!cids.isEmpty()) {
          read(generated, cids);
          pin(generated, cids.stream().distinct().toList());
        }
      }
    }
    assertThat(differences.stream().limit(8))
        .as("the first of %d differences", differences.size())
        .isEmpty();
    assertThat(compared).as("answers that were compared").isGreaterThan(5 * UPLOADS);
  }

  private void read(GeneratedUploads generated, List<String> cids) throws Exception {
    for (String call : new TreeSet<>(READS.keySet())) {
      String query = call + (call.contains("?") ? "" : "?") + generated.someOf(READS.get(call));
      String path = "/ipfs/" + generated.oneOf(cids);
      compare(
          query + "&arg=" + path,
          generated.oneOf(
              List.of(piped(List.of()), piped(List.of(generated.oneOf(cids), cids.get(0))))));
      compare(query, piped(List.of(path, generated.oneOf(cids))));
    }
  }

  /** It leaves no pin behind, so one difference causes no others. */
  private void pin(GeneratedUploads generated, List<String> cids) throws Exception {
    String base = generated.someOf(List.of("cid-base=base32", "cid-base=z"));
    compare(
        "pin/add?name=n&arg="
            + cids.get(0)
            + base
            + generated.someOf(List.of("recursive=0", "preload=false")),
        piped(cids.subList(1, cids.size())));
    // Where an upgraded CIDv0 meets the same CIDv1, Kubo lists a recursive pin as indirect.
    compare("pin/ls?names=1" + generated.someOf(List.of("cid-base=z")), piped(List.of()));
    compare(
        "pin/update?unpin=false&arg=" + cids.get(0) + "&arg=" + generated.oneOf(cids) + base,
        piped(List.of()));
    compare("pin/rm?" + base, piped(cids));
  }

  private static String piped(List<String> lines) {
    return Utf8.decode(
        RpcClient.multipart(
            lines.isEmpty() ? Map.of() : Map.of("", Utf8.encode(String.join("\n", lines) + "\n"))));
  }

  /** Returns the events of the answer, if both have given it. */
  private List<Json> compare(String call, String body) throws Exception {
    HttpResponse<String> theirs = kubo.send(call, Utf8.encode(body));
    HttpResponse<String> ours = gangway.send(call, Utf8.encode(body));
    if (ours.statusCode() != 200) {
      assertThat(ours.body()).as(call).doesNotContain("unexpected error", "Exception");
      if (theirs.statusCode() == 200
          && !OWN_REFUSAL.matcher(ours.body()).find()
          && !hasFailedLate(call, body)) {
        differences.add("\n" + call + "\n" + body + "Only Gangway refused: " + ours.body());
      }
      return List.of();
    }
    if (call.startsWith("dag/stat") && !ours.body().contains("TotalSize")) {
      return List.of(); // Kubo divides by the size, and fails for a DAG of no bytes.
    }
    compared++;
    if (theirs.statusCode() != 200 || !canonical(ours).equals(canonical(theirs))) {
      differences.add(
          "\n" + call + "\n" + body + "Gangway: " + ours.body() + "Kubo: " + theirs.body());
      return List.of();
    }
    return call.startsWith("add")
        ? ours.body().lines().map(line -> Json.parse(Utf8.encode(line))).toList()
        : List.of();
  }

  /** Java's client does not show trailers, so the call is made again on a plain socket. */
  private boolean hasFailedLate(String call, String body) throws IOException {
    byte[] bytes = Utf8.encode(body);
    try (Socket socket = new Client(kubo.port()).connect()) {
      socket
          .getOutputStream()
          .write(
              Utf8.encode(
                  "POST /api/v0/"
                      + call
                      + " HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\nContent-Length: "
                      + bytes.length
                      + "\r\nContent-Type: multipart/form-data; boundary="
                      + RpcClient.BOUNDARY
                      + "\r\n\r\n"
                      + body));
      return Utf8.decode(socket.getInputStream().readAllBytes()).contains("\nX-Stream-Error: ");
    }
  }

  /**
   * JSON is compared as values, so the order of fields and the spelling of numbers do not count.
   */
  private static List<?> canonical(HttpResponse<String> answer) {
    return answer.headers().firstValue("Content-Type").orElse("").contains("json")
        ? answer
            .body()
            .lines()
            .map(
                line ->
                    Codec.DAG_JSON.decode(
                        ByteBuffer.wrap(Utf8.encode(line.replaceAll("(\\d)\\.0\\b", "$1")))))
            .toList()
        : List.of(answer.body());
  }
}
