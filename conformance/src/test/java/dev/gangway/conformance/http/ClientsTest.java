package dev.gangway.conformance.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.ipld.Codec;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What real clients and old content need. */
class ClientsTest {
  private static final Dags DAGS = new Dags();
  private static final Cid FILE = DAGS.text("hello");
  private static final Cid FOLDER = DAGS.directory(Map.of("a.txt", FILE));
  private static final String LINK = "d82a582500" + HexFormat.of().formatHex(FILE.toBytes());

  /** {"a": undefined, "b": LINK} */
  private static final Cid OLD_CBOR =
      DAGS.block(Multicodec.DAG_CBOR, HexFormat.of().parseHex("a26161f76162" + LINK));

  /** {"payload": the bytes of a CID, "signatures": []} */
  private static final Cid JOSE =
      DAGS.block(
          Multicodec.DAG_JOSE,
          HexFormat.of()
              .parseHex(
                  "a2677061796c6f61645824"
                      + HexFormat.of().formatHex(FILE.toBytes())
                      + "6a7369676e61747572657380"));

  private static final Cid ABOVE_JOSE =
      DAGS.document(Codec.DAG_CBOR, "{\"signed\":{\"/\":\"" + JOSE + "\"}}");

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  @Test
  void aLinkBesideUndefinedIsFollowed() throws IOException {
    GATEWAY.get("/ipfs/" + OLD_CBOR + "/b").expect(200).expectBody("hello");
    assertThat(GATEWAY.get("/ipfs/" + OLD_CBOR + "?format=car").carBlocks())
        .containsExactly(OLD_CBOR, FILE);
  }

  @Test
  void thePayloadOfDagJoseIsALink() throws IOException {
    assertThat(GATEWAY.get("/ipfs/" + JOSE + "?format=car").carBlocks())
        .containsExactly(JOSE, FILE);
    assertThat(GATEWAY.get("/ipfs/" + ABOVE_JOSE + "?format=car").carBlocks())
        .containsExactly(ABOVE_JOSE, JOSE, FILE);
    GATEWAY.get("/ipfs/" + ABOVE_JOSE + "/signed/link").expect(200).expectBody("hello");
  }

  @Test
  void theSpecsHeadersAreThere() {
    GATEWAY
        .get("/ipfs/" + FILE + "?format=raw", "Accept: application/vnd.ipld.car")
        .expect(200)
        .expect("Content-Location", "/ipfs/" + FILE + "?format=raw");
    assertThat(
            GATEWAY
                .get("/ipfs/" + FOLDER + "/?download=true")
                .expect(200)
                .header("Content-Disposition"))
        .startsWith("attachment; filename=\"" + FOLDER + ".html\"");
    assertThat(GATEWAY.get("/ipfs/" + FILE).header("Access-Control-Expose-Headers"))
        .contains("Accept-Ranges");
  }

  @Test
  void aDoubledSlashOrNamespaceLeadsToTheContent() {
    for (String target :
        List.of(
            "//ipfs/",
            "/ipfs//ipfs/",
            "/ipfs/?uri=ipfs://ipfs/",
            "/ipfs/?uri=hxxps://a%5B.%5Dexample/ipfs/")) {
      GATEWAY.get(target + FILE).expect(301).expect("Location", "/ipfs/" + FILE);
    }
  }
}
