package dev.gangway.conformance.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.Response;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.ipld.Codec;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DocumentsTest {
  static final Dags DAGS = new Dags();
  static final Cid FILE = DAGS.text("{\"a\": 1}");
  static final Cid INNER =
      DAGS.document(
          Codec.DAG_JSON, "{\"files\":[{\"/\":\"" + DAGS.directory(Map.of("a", FILE)) + "\"}]}");
  static final Cid OUTER =
      DAGS.document(Codec.DAG_CBOR, "{\"<b>\":\"<script>\",\"next\":{\"/\":\"" + INNER + "\"}}");
  static final Map<String, Cid> BY_FORMAT =
      Map.of(
          "dag-cbor",
          OUTER,
          "dag-json",
          INNER,
          "cbor",
          DAGS.document(Codec.CBOR, "[1]"),
          "json",
          DAGS.document(Codec.JSON, "[1]"));
  static final Cid NOT_CBOR = DAGS.block(Multicodec.DAG_CBOR, new byte[] {(byte) 0xff});

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  @ParameterizedTest
  @CsvSource({
    "dag-cbor, vnd.ipld.dag-cbor, attachment",
    "dag-json, vnd.ipld.dag-json, inline",
    "cbor, cbor, attachment",
    "json, json, inline"
  })
  void aDocumentComesAsItIsStored(String format, String type, String disposition) {
    Cid cid = BY_FORMAT.get(format);
    for (String query : List.of("", "?format=" + format)) {
      Response response =
          GATEWAY
              .get("/ipfs/" + cid + query)
              .expect(200)
              .expectBody(DAGS.data(cid))
              .expect("Content-Type", "application/" + type)
              .expect("Etag", "\"" + cid + "." + format + "\"");
      assertThat(response.header("Content-Disposition")).startsWith(disposition);
    }
    GATEWAY
        .get("/ipfs/" + cid + "?format=" + format.replace("dag-", ""))
        .expectBody(DAGS.data(cid));
    GATEWAY.get("/ipfs/" + cid, "Range: bytes=0-0").expect(206);
  }

  @Test
  void aPathGoesThroughLinksButNotIntoValues() {
    GATEWAY.get("/ipfs/" + OUTER + "/next/files/0/a").expect(200).expectBody(DAGS.data(FILE));
    GATEWAY.get("/ipfs/" + OUTER + "/next/files").expect(501);
    GATEWAY.get("/ipfs/" + OUTER + "/next/files/1").expect(404);
  }

  @Test
  void anotherCodecIsNotAcceptableUnlessTheClientHasASecondChoice() {
    GATEWAY.get("/ipfs/" + OUTER + "?format=dag-json", "Accept: */*").expect(406);
    GATEWAY.get("/ipfs/" + OUTER, "Accept: application/json").expect(406);
    GATEWAY
        .get("/ipfs/" + FILE, "Accept: application/json")
        .expect(200)
        .expect("Content-Type", "application/json");
    GATEWAY
        .get("/ipfs/" + OUTER, "Accept: application/json, text/plain, */*")
        .expect(200)
        .expect("Content-Type", "application/vnd.ipld.dag-cbor");
    GATEWAY
        .get(
            "/ipfs/" + OUTER,
            "Accept: application/x-tar, application/json, application/vnd.ipld.raw;q=0.5")
        .expect(200)
        .expect("Content-Location", "/ipfs/" + OUTER + "?format=raw");
  }

  @Test
  void aBrowserGetsAPageWithLinksAndEscapedText() {
    Response page =
        GATEWAY
            .get("/ipfs/" + OUTER, "Accept: text/html")
            .expect(200)
            .expectText("<a href=\"/ipfs/" + INNER + "\">", "&lt;b&gt;", "&lt;script&gt;")
            .expect("Content-Disposition", null);
    assertThat(page.header("Etag")).contains("DagIndex-");
    GATEWAY
        .get("/ipfs/" + OUTER + "?download=true", "Accept: text/html")
        .expectBody(DAGS.data(OUTER));
    GATEWAY.get("/ipfs/" + NOT_CBOR, "Accept: text/html").expect(200).expectText("No preview");
  }
}
