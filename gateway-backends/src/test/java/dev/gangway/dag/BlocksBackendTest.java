package dev.gangway.dag;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Selection;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.PbLink;
import dev.gangway.ipld.PbNode;
import dev.gangway.path.ImmutablePath;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BlocksBackendTest {
  private final Map<Cid, Block> blocks = new HashMap<>();
  private final List<Cid> loaded = new ArrayList<>();
  private final Backend backend =
      new BlocksBackend(
          cid -> {
            loaded.add(cid);
            return Optional.ofNullable(blocks.get(cid));
          });

  @Property(seed = "1")
  void aRangeOfAnyLayoutIsExactAndLoadsOnlyItsOwnLeaves(
      @ForAll @IntRange(min = 1, max = 400) int size,
      @ForAll @IntRange(min = 8, max = 40) int chunk,
      @ForAll @IntRange(min = 2, max = 5) int width,
      @ForAll boolean legacy,
      @ForAll long seed)
      throws IOException {
    Random random = new Random(seed);
    byte[] content = new byte[size];
    random.nextBytes(content);
    int from = random.nextInt(size);
    int length = 1 + random.nextInt(size - from);
    Cid root =
        writer(new Profile(legacy, chunk, width, 256, 0))
            .file("", new ByteArrayInputStream(content))
            .cid();
    loaded.clear();
    assertThat(read(root, from, length))
        .isEqualTo(Arrays.copyOfRange(content, from, from + length));
    assertThat(loaded.stream().filter(cid -> Codec.of(cid).links(blocks.get(cid).data()).isEmpty()))
        .hasSize((from + length - 1) / chunk - from / chunk + 1);
  }

  @Property(seed = "1", tries = 40)
  void aShardedDirectoryOfAnyFanoutListsFindsAndResumes(
      @ForAll @IntRange(min = 3, max = 10) int bits,
      @ForAll @IntRange(min = 1, max = 300) int count)
      throws IOException {
    List<DirectoryEntry> entries = entries(count);
    Cid root = writer(new Profile(false, 1, 2, 1 << bits, 0)).directory("", entries).cid();
    Entry.Directory directory = (Entry.Directory) open(root);
    List<DirectoryEntry> listed = drain(directory.list());
    assertThat(listed).containsExactlyInAnyOrderElementsOf(entries);
    for (int i = 0; i < count; i += 7) {
      assertThat(drain(directory.listAfter(listed.get(i).name())))
          .isEqualTo(listed.subList(i + 1, count));
      assertThat(backend.resolve(ImmutablePath.of(root).join(listed.get(i).name())).cid())
          .isEqualTo(listed.get(i).cid());
    }
    assertThatThrownBy(() -> backend.resolve(ImmutablePath.of(root).join("absent")))
        .hasFieldOrPropertyWithValue("kind", Kind.NO_SUCH_PATH);
  }

  @Test
  void inAHundredThousandEntriesALookupReadsOnlyTheShardsOnItsWay() throws IOException {
    Cid root = writer(new Profile(false, 1, 2, 128, 0)).directory("", entries(100_000)).cid();
    assertThat(backend.resolve(ImmutablePath.of(root).join("name 76543")).cid())
        .isEqualTo(leaf(76543));
    assertThat(loaded).hasSizeBetween(3, 5);
    for (int i = 1; i < loaded.size(); i++) {
      assertThat(Codec.DAG_PB.links(blocks.get(loaded.get(i - 1)).data())).contains(loaded.get(i));
    }
  }

  @Test
  void bytesInABranchComeBeforeItsChildren() throws IOException {
    Cid inner = file("cd", Map.of(raw("ef"), 2L));
    assertThat(read(file("ab", Map.of(inner, 4L)), 1, 4)).asString(UTF_8).isEqualTo("bcde");
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 2, 4})
  void aChildOfAnotherSizeThanStatedIsAnError(long stated) {
    assertThatThrownBy(() -> read(file("x", Map.of(raw("abc"), stated)), 0, 1 + stated))
        .hasMessageContaining("which holds 3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"x", ""})
  void aLastChildThatOnlyClaimsToBeEmptyFailsBeforeTheLastByte(String own) {
    List<ByteBuffer> sent = new ArrayList<>();
    assertThatThrownBy(
            () ->
                ((Entry.File) open(file(own, Map.of(raw("abc"), 0L))))
                    .read(0, own.length(), sent::add))
        .hasMessageContaining("which holds 3");
    assertThat(sent).isEmpty();
  }

  @Test
  void aCarWithoutDuplicatesWalksARepeatedPartOnce() throws IOException {
    Cid cid = raw("x");
    for (int level = 0; level < 40; level++) {
      cid =
          node(
              new ProtoWriter()
                  .varint(1, 2)
                  .varint(4, 1L << level)
                  .varint(4, 1L << level)
                  .toBytes(),
              Collections.nCopies(2, new PbLink(cid, "", 0)));
    }
    List<Block> sent = new ArrayList<>();
    backend.car(ImmutablePath.of(cid), Selection.bytes(1, -2), false).content().writeTo(sent::add);
    assertThat(sent).hasSize(41);
    assertThat(loaded).hasSizeLessThan(400);
  }

  @Test
  void depthStopsAtTheLimit() throws IOException {
    Cid cid = raw("x");
    for (int i = 0; i < 1024; i++) {
      cid = file("", Map.of(cid, 1L));
    }
    assertThat(read(cid, 0, 1)).asString(UTF_8).isEqualTo("x");
    assertThat(car(ImmutablePath.of(cid), Selection.ALL)).hasSize(1025);
    Cid deeper = file("", Map.of(cid, 1L));
    assertThatThrownBy(() -> read(deeper, 0, 1)).hasMessageContaining("1024");
    assertThatThrownBy(() -> car(ImmutablePath.of(deeper), Selection.ALL))
        .hasMessageContaining("1024");
  }

  @Test
  void shardsThatRepeatEachOtherDoNotListForEver() throws IOException {
    byte[] shard = new ProtoWriter().varint(1, 5).varint(5, 0x22).varint(6, 256).toBytes();
    Cid cid = node(shard, List.of());
    for (int level = 0; level < 7; level++) {
      Cid below = cid;
      cid =
          node(
              shard,
              IntStream.range(0, 256)
                  .mapToObj(i -> new PbLink(below, "%02X".formatted(i), 0))
                  .toList());
    }
    assertThat(drain(((Entry.Directory) open(cid)).list())).isEmpty();
    assertThat(loaded).hasSize(8);
  }

  @Test
  void aPathGoesThroughDocumentsAndMayEndInsideOne() throws IOException {
    Cid leaf = raw("x");
    Cid document =
        put(
            Block.of(
                Multicodec.DAG_JSON,
                ByteBuffer.wrap(
                    ("{\"a\":{\"b\":{\"/\":\"" + leaf + "\"},\"c\":1}}").getBytes(UTF_8))));
    ImmutablePath root = ImmutablePath.of(document);
    assertThat(backend.resolve(root.join("a/b")).cids()).containsExactly(document, document, leaf);
    assertThat(backend.resolve(root.join("a/c")).remainder()).containsExactly("a", "c");
    assertThat(car(root.join("a/c"), Selection.BLOCK)).containsExactly(document);
    assertThatThrownBy(() -> backend.resolve(root.join("a/d/e")))
        .hasMessage("there is no \"d\" under " + root + "/a");
    assertThatThrownBy(() -> backend.resolve(root.join("a/b/c")))
        .hasMessageContaining("which is a file");
  }

  @Test
  void dagPbThatIsNotUnixFsIsFollowedByLinkName() throws IOException {
    Cid root = node(new byte[0], List.of(new PbLink(raw("x"), "a", 1)));
    assertThat(car(ImmutablePath.of(root).join("a"), Selection.ENTITY))
        .containsExactly(root, raw("x"));
    assertThat(car(ImmutablePath.of(root), Selection.ENTITY)).containsExactly(root);
  }

  @Test
  void aSourceThatGivesAnotherBlockIsCaught() {
    blocks.put(raw("wanted"), blocks.get(raw("other")));
    assertThatThrownBy(
            () ->
                backend.block(
                    Block.of(Multicodec.RAW, ByteBuffer.wrap("wanted".getBytes(UTF_8))).cid()))
        .hasFieldOrPropertyWithValue("kind", Kind.WRONG_DATA);
  }

  private List<Cid> car(ImmutablePath path, Selection selection) throws IOException {
    List<Cid> cids = new ArrayList<>();
    backend.car(path, selection, true).content().writeTo(block -> cids.add(block.cid()));
    return cids;
  }

  private Entry open(Cid cid) throws IOException {
    return backend.open(ImmutablePath.of(cid), Selection.ENTITY).content();
  }

  private byte[] read(Cid cid, long from, long length) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ((Entry.File) open(cid)).read(from, length, slice -> out.writeBytes(Bytes.copyOf(slice)));
    return out.toByteArray();
  }

  private static List<DirectoryEntry> drain(Entry.Directory.Cursor cursor) throws IOException {
    List<DirectoryEntry> entries = new ArrayList<>();
    for (var next = cursor.next(); next.isPresent(); next = cursor.next()) {
      entries.add(next.get());
    }
    return entries;
  }

  private static List<DirectoryEntry> entries(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> new DirectoryEntry("name " + i, leaf(i), i))
        .toList();
  }

  private static Cid leaf(int number) {
    return Cid.v1(
        Multicodec.RAW,
        Multihash.of(Multicodec.IDENTITY, ByteBuffer.allocate(4).putInt(number).array()));
  }

  private UnixFsWriter writer(Profile profile) {
    return new UnixFsWriter(profile, this::put);
  }

  private Cid file(String own, Map<Cid, Long> children) {
    ProtoWriter data = new ProtoWriter().varint(1, 2).bytes(2, own.getBytes(UTF_8));
    children.values().forEach(size -> data.varint(4, size));
    return node(
        data.toBytes(), children.keySet().stream().map(child -> new PbLink(child, "", 0)).toList());
  }

  private Cid node(byte[] data, List<PbLink> links) {
    return put(
        Block.of(
            Multicodec.DAG_PB,
            ByteBuffer.wrap(new PbNode(links, Optional.of(ByteBuffer.wrap(data))).encode())));
  }

  private Cid raw(String text) {
    return put(Block.of(Multicodec.RAW, ByteBuffer.wrap(text.getBytes(UTF_8))));
  }

  private Cid put(Block block) {
    blocks.put(block.cid(), block);
    return block.cid();
  }
}
