package dev.gangway.policy.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Size;

class DoubleHashesTest {
  private static long read(String line) {
    return new DoubleHashes().digestStart(line.toCharArray(), 0, line.length());
  }

  @Property(seed = "1")
  void theQuickWayAgreesWithTheParser(@ForAll @Size(32) byte[] digest) {
    long start = ByteBuffer.wrap(digest).getLong();
    String legacy = "//" + HexFormat.of().formatHex(digest);
    String modern = "//" + Multihash.of(Multicodec.SHA2_256, digest);
    assertThat(read(legacy)).isEqualTo(start);
    assertThat(read(modern)).isEqualTo(start);
    assertThat(((ListRule.Hashed) ListRule.parse(legacy).get(0)).modern()).isEmpty();
    for (String other :
        List.of(
            legacy.substring(0, 65) + "G",
            modern.substring(0, 47) + "é",
            modern.replace("//Qm", "//Qn"),
            "!" + modern.substring(1))) {
      assertThat(read(other)).isEqualTo(DoubleHashes.NONE);
    }
  }
}
