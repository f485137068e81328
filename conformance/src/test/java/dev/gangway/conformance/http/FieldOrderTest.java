package dev.gangway.conformance.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.conformance.harness.Dags;
import dev.gangway.conformance.harness.ServedContent;
import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * A dag-pb node may have its Data before its Links, or after them. The official suite checks both
 * from v0.14 on.
 */
class FieldOrderTest {
  static final Dags DAGS = new Dags();
  static final Cid TEXT = DAGS.text("text");
  static final Cid PLAIN = DAGS.directory(Map.of("a.txt", TEXT));
  static final Cid SHARDED = DAGS.shardedDirectory(Map.of("a.txt", TEXT, "b.txt", TEXT), 256);
  static final List<Cid> FOLDERS =
      List.of(PLAIN, SHARDED, withDataFirst(PLAIN), withDataFirst(SHARDED));

  @RegisterExtension static final ServedContent GATEWAY = new ServedContent(DAGS);

  private static Cid withDataFirst(Cid linksFirst) {
    try {
      ProtoWriter node =
          new ProtoWriter().bytes(1, ProtoFields.of(DAGS.get(linksFirst).data()).bytes(1));
      for (ProtoReader in = new ProtoReader(DAGS.get(linksFirst).data()); in.next(); ) {
        if (in.field() == 2) {
          node.bytes(2, in.bytes());
        } else {
          in.skip();
        }
      }
      return DAGS.block(Multicodec.DAG_PB, node.toBytes());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Test
  void bothOrdersResolveAndAreServedAsTheyAre() {
    assertThat(FOLDERS).doesNotHaveDuplicates();
    for (Cid folder : FOLDERS) {
      GATEWAY.get("/ipfs/" + folder + "/a.txt").expect(200).expectBody("text");
      GATEWAY.get("/ipfs/" + folder + "/").expect(200).expectText("a.txt");
      GATEWAY.get("/ipfs/" + folder + "?format=raw").expectBody(DAGS.data(folder));
    }
  }
}
