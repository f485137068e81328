package dev.gangway.conformance.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The header of IPIP-548, with the cases that the official suite checks from v0.14 on. */
class IpfsUriTest {
  static final String ODD_NAME = "Mar%2C+Año=Río Ébro.txt";
  static final Dags DAGS = new Dags();
  static final Cid TEXT = DAGS.text("text");
  static final Cid INNER = DAGS.directory(Map.of("x.txt", TEXT));
  static final Cid ROOT =
      DAGS.directory(
          Map.of(
              "plain.txt",
              TEXT,
              "dir",
              INNER,
              "dir/x.txt",
              DAGS.text("unreachable"),
              "a b",
              TEXT,
              "100%",
              TEXT,
              "q#r?s",
              TEXT,
              "!'()*~",
              TEXT,
              "⚓🚢",
              TEXT,
              ODD_NAME,
              TEXT));

  @RegisterExtension
  static final ServedContent GATEWAY =
      new ServedContent(
          DAGS,
          "static-name = [\"ship.local:/ipfs/%1$s\", \"%2$s:/ipfs/%1$s\"]"
              .formatted(ROOT, HostsTest.KEY));

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "plain.txt | plain.txt",
        "plain.txt?filename=other.txt&format=json | plain.txt",
        "a%20b | a%20b",
        "100%25 | 100%25",
        "q%23r%3Fs | q%23r%3Fs",
        "!'()*%7E | %21%27%28%29%2A~",
        "%E2%9A%93%F0%9F%9A%A2 | %E2%9A%93%F0%9F%9A%A2",
        "dir%2Fx.txt | dir/x.txt",
        "dir/%2E/x.txt | dir/x.txt",
        "dir/%2E%2E/plain.txt | plain.txt",
        "Mar%252C%2BA%C3%B1o%3DR%C3%ADo%20%C3%89bro.txt |"
            + " Mar%252C%2BA%C3%B1o%3DR%C3%ADo%20%C3%89bro.txt",
        "Mar%252C+A%C3%B1o=R%C3%ADo%20%C3%89bro.txt |"
            + " Mar%252C%2BA%C3%B1o%3DR%C3%ADo%20%C3%89bro.txt",
        "Mar%252C%2bA%c3%b1o%3dR%c3%ado%20%c3%89bro%2etxt |"
            + " Mar%252C%2BA%C3%B1o%3DR%C3%ADo%20%C3%89bro.txt"
      })
  void everySpellingOfAPathHasOneUri(String asked, String canonical) {
    GATEWAY
        .get("/ipfs/" + ROOT + "/" + asked)
        .expect(200)
        .expectBody("text")
        .expect("Ipfs-Uri", "ipfs://" + ROOT + "/" + canonical);
  }

  @Test
  void theOlderHeaderIsDecodedOrLeftOut() {
    GATEWAY.get("/ipfs/" + ROOT + "/q%23r%3Fs").expect("X-Ipfs-Path", "/ipfs/" + ROOT + "/q#r?s");
    GATEWAY.get("/ipfs/" + ROOT + "/%E2%9A%93%F0%9F%9A%A2").expect(200).expect("X-Ipfs-Path", null);
  }

  @Test
  void aDirectoryHasItsSlashOnlyIfThatWasAskedFor() {
    GATEWAY.get("/ipfs/" + TEXT).expect("Ipfs-Uri", "ipfs://" + TEXT);
    GATEWAY.get("/ipfs/" + ROOT + "/dir/").expect("Ipfs-Uri", "ipfs://" + ROOT + "/dir/");
    GATEWAY
        .get("/ipfs/" + ROOT)
        .expect(301)
        .expect("Location", "/ipfs/" + ROOT + "/")
        .expect("Ipfs-Uri", "ipfs://" + ROOT);
  }

  @Test
  void theAuthorityIsCanonical() {
    GATEWAY
        .get("/ipfs/" + Cid.v0(ROOT.multihash()) + "/plain.txt")
        .expect("Ipfs-Uri", "ipfs://" + ROOT + "/plain.txt");
    GATEWAY
        .get("/ipns/" + HostsTest.KEY + "/dir/")
        .expect("Ipfs-Uri", "ipns://" + HostsTest.KEY + "/dir/");
    GATEWAY
        .get("/ipns/" + HostsTest.PEER_ID + "/dir/x.txt")
        .expect("Location", "/ipns/" + HostsTest.KEY + "/dir/x.txt")
        .expect("Ipfs-Uri", null);
    GATEWAY
        .get("/dir/x.txt", "Host: " + ROOT + ".ipfs.localhost")
        .expect("Ipfs-Uri", "ipfs://" + ROOT + "/dir/x.txt");
    GATEWAY.get("/", "Host: ship.local").expect(200).expect("Ipfs-Uri", "ipns://ship.local/");
    GATEWAY.get("/", "Host: ship").expect("Ipfs-Uri", null);
  }

  @Test
  void scriptsOfOtherOriginsMayReadIt() {
    for (String method : List.of("GET", "OPTIONS")) {
      Response response =
          GATEWAY.client().send(method, "/ipfs/" + TEXT, "Origin: https://app.test");
      assertThat(response.header("Access-Control-Expose-Headers").split(", ", -1))
          .contains("Content-Range", "Content-Length", "X-Ipfs-Roots", "Ipfs-Uri");
      assertThat(response.header("Access-Control-Allow-Headers").split(", ", -1))
          .contains("Content-Type", "Range", "User-Agent", "X-Requested-With");
      response.expect("Access-Control-Allow-Methods", "GET, HEAD, OPTIONS");
    }
  }
}
