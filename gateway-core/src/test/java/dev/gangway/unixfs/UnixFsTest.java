package dev.gangway.unixfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipld.PbLink;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class UnixFsTest {
  private final Map<Cid, Block> blocks = new HashMap<>();

  private UnixFsWriter writer(Profile profile) {
    return new UnixFsWriter(profile, block -> blocks.put(block.cid(), block));
  }

  /** The CIDs are those that IPIP-499 lists. */
  @Test
  void theProfilesGiveTheirPublishedCids() throws IOException {
    byte[] hello = "hello world".getBytes(UTF_8);
    UnixFsWriter modern = writer(Profile.UNIXFS_V1_2025);
    UnixFsWriter legacy = writer(Profile.UNIXFS_V0_2015);
    assertThat(modern.file("", new ByteArrayInputStream(hello)).cid())
        .hasToString("bafkreifzjut3te2nhyekklss27nh3k72ysco7y32koao5eei66wof36n5e");
    assertThat(legacy.file("", new ByteArrayInputStream(hello)).cid())
        .hasToString("Qmf412jQZiuVUtdgnB36FXFX7xg5V6KEbSJ4dpQuhkLyfD");
    assertThat(modern.directory("", List.of()).cid())
        .hasToString("bafybeiczsscdsbs7ffqz55asqdf3smv6klcw3gofszvwlyarci47bgf354");
    assertThat(legacy.directory("", List.of()).cid())
        .hasToString("QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn");
  }

  /** The example in the UnixFS spec. */
  @Test
  void aNameFindsItsBuckets() {
    assertThat(NameHash.of("470.txt").bucket(0, 256)).isEqualTo(0x00);
    assertThat(NameHash.of("470.txt").bucket(1, 256)).isEqualTo(0x6e);
  }

  @Property(seed = "1")
  void everyLeafOfAFileIsAtTheLeastDepthThatFits(
      @ForAll @IntRange(min = 1, max = 90) int chunks,
      @ForAll @IntRange(min = 2, max = 4) int width)
      throws IOException {
    Cid root =
        writer(new Profile(false, 1, width, 256, 0))
            .file("", new ByteArrayInputStream(new byte[chunks]))
            .cid();
    int least = 0;
    for (int capacity = 1; capacity < chunks; capacity *= width) {
      least++;
    }
    assertThat(leafDepths(root, 0)).hasSize(chunks).containsOnly(least);
  }

  private List<Integer> leafDepths(Cid cid, int depth) {
    FileNode node = (FileNode) UnixFsNode.decode(blocks.get(cid));
    return node.children().isEmpty()
        ? List.of(depth)
        : node.children().stream().flatMap(child -> leafDepths(child, depth + 1).stream()).toList();
  }

  @Test
  void modeAndTimeAreReadAndReservedBitsDropped() {
    byte[] time = new ProtoWriter().varint(1, -5).fixed32(2, 7).toBytes();
    UnixFsNode node =
        decode(new ProtoWriter().varint(1, 1).varint(7, 0xf000 | 0755).bytes(8, time), List.of());
    assertThat(node.attributes())
        .isEqualTo(new Attributes(OptionalInt.of(0755), Optional.of(Instant.ofEpochSecond(-5, 7))));
  }

  @Test
  void packedBlockSizesFollowInlineData() {
    FileNode node =
        (FileNode)
            decode(
                new ProtoWriter().varint(1, 2).bytes(2, new byte[3]).bytes(4, new byte[] {5, 6}),
                List.of(link(""), link("")));
    assertThat(List.of(node.childStart(0), node.childStart(1), node.size()))
        .containsExactly(3L, 8L, 14L);
  }

  @Test
  void theFirstOfTwoEqualNamesWins() {
    DirectoryNode node =
        (DirectoryNode)
            decode(
                new ProtoWriter().varint(1, 1),
                List.of(new PbLink(Cid.EMPTY, "a", 1), new PbLink(Cid.EMPTY, "a", 2)));
    assertThat(node.entries()).containsExactly(new DirectoryEntry("a", Cid.EMPTY, 1));
  }

  @Test
  void aNodeThatContradictsItselfIsRefused() {
    refused(file(), List.of(link("")), "1 links but 0 blocksizes");
    refused(file().varint(3, 9).varint(4, 8), List.of(link("")), "filesize is 9");
    refused(
        file().varint(4, Long.MAX_VALUE).varint(4, 1),
        List.of(link(""), link("")),
        "more than 2^63");
    refused(file().varint(4, -1), List.of(link("")), "more than 2^63");
    refused(file().varint(4, 0), List.of(link("x")), "has a name");
    refused(shard(2048), List.of(), "fanout is 2048");
    refused(shard(24), List.of(), "fanout is 24");
    refused(shard(8), List.of(link("8a")), "out of range");
    refused(shard(256), List.of(link("0")), "start with its bucket");
    refused(new ProtoWriter().varint(1, 3), List.of(), "unknown type 3");
    refused(new ProtoWriter(), List.of(), "no type");
  }

  @Property(seed = "1")
  void anyDataIsANodeOrATypedFailure(
      @ForAll @IntRange(max = 5) int type, @ForAll @Size(max = 12) byte[] rest) {
    byte[] data =
        ByteBuffer.allocate(2 + rest.length).put((byte) 8).put((byte) type).put(rest).array();
    Throwable failure =
        catchThrowable(
            () ->
                UnixFsNode.decode(
                    Block.of(
                        Multicodec.DAG_PB, ByteBuffer.wrap(NodeWriter.encode(List.of(), data)))));
    assertThat(failure == null || failure instanceof GatewayException).as("%s", failure).isTrue();
  }

  private static void refused(ProtoWriter data, List<PbLink> links, String cause) {
    assertThatThrownBy(() -> decode(data, links))
        .isInstanceOf(GatewayException.class)
        .hasMessageContaining(cause);
  }

  private static ProtoWriter file() {
    return new ProtoWriter().varint(1, 2);
  }

  private static ProtoWriter shard(int fanout) {
    return new ProtoWriter().varint(1, 5).varint(5, 0x22).varint(6, fanout);
  }

  private static PbLink link(String name) {
    return new PbLink(Cid.EMPTY, name, 0);
  }

  private static UnixFsNode decode(ProtoWriter data, List<PbLink> links) {
    return UnixFsNode.decode(
        Block.of(Multicodec.DAG_PB, ByteBuffer.wrap(NodeWriter.encode(links, data.toBytes()))));
  }
}
