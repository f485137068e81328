package dev.gangway.conformance.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.ipld.Codec;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class OperatorChoicesTest {
  static final Dags DAGS = new Dags();
  static final Cid DOCUMENT = DAGS.document(Codec.DAG_CBOR, "{\"a\":[1.5,{\"/\":\"bafkqaaa\"}]}");
  static final Cid DIR = DAGS.directory(Map.of());

  @RegisterExtension
  static final ServedContent GATEWAY =
      new ServedContent(
          DAGS,
          """
          convert-codecs = true
          html-errors = false
          trusted-proxy = ["192.0.2.0/24"]
          cors-origin = ["https://app.example"]
          header = ["X-Operator: us", "access-control-allow-methods: GET", "Access-Control-Expose-Headers:", "Cache-Control: private"]
          menu = ["Report <abuse>=mailto:abuse@gateway.example"]
          """);

  @Test
  void aBlockIsConvertedToTheCodecAskedFor() {
    GATEWAY
        .get("/ipfs/" + DOCUMENT + "?format=dag-json")
        .expect(200)
        .expectBody("{\"a\":[1.5,{\"/\":\"bafkqaaa\"}]}")
        .expect("Etag", "\"" + DOCUMENT + ".dag-json\"");
    GATEWAY
        .get("/ipfs/" + DIR + "?format=dag-json")
        .expectBody("{\"Data\":{\"/\":{\"bytes\":\"CAE\"}},\"Links\":[]}");
    GATEWAY.get("/ipfs/bafkqaaa?format=dag-cbor").expectBody(new byte[] {0x40});
  }

  @Test
  void addedHeadersAreOnEveryResponseButDoNotMakeAnErrorCacheable() {
    GATEWAY
        .get("/ipfs/" + DIR + "/")
        .expect("X-Operator", "us")
        .expect("Access-Control-Allow-Methods", "GET")
        .expect("Access-Control-Expose-Headers", null);
    GATEWAY
        .get("/ipfs/" + DIR + "/x")
        .expect("X-Operator", "us")
        .expect("Cache-Control", "no-store");
  }

  @Test
  void onlyListedOriginsMayRead() {
    GATEWAY
        .get("/ipfs/bafkqaaa", "Origin: https://app.example")
        .expect("Access-Control-Allow-Origin", "https://app.example")
        .expectVary("Accept, Origin");
    GATEWAY
        .get("/ipfs/bafkqaaa", "Origin: https://other.example")
        .expect("Access-Control-Allow-Origin", null);
  }

  @Test
  void pagesHaveTheMenuAndErrorsAreText() {
    GATEWAY
        .get("/ipfs/" + DIR + "/")
        .expectText("<a href=\"mailto:abuse@gateway.example\">Report &lt;abuse&gt;</a>");
    assertThat(GATEWAY.get("/ipfs/" + DIR + "/x", "Accept: text/html").header("Content-Type"))
        .startsWith("text/plain");
  }

  @Test
  void forwardedHeadersFromAnyoneElseAreIgnored() {
    GATEWAY.get("/ipfs/bafkqaaa", "X-Forwarded-Host: localhost").expect(200);
    GATEWAY
        .get("/ipfs/bafkqaaa", "Host: localhost", "X-Forwarded-Proto: https")
        .expect("Location", "http://bafkqaaa.ipfs.localhost/");
  }
}
