package dev.gangway.conformance.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.block.Block;
import dev.gangway.car.CarFraming;
import dev.gangway.car.CarReader;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.PbLink;
import dev.gangway.ipld.PbNode;
import dev.gangway.unixfs.DirectoryEntry;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;

/** Makes content for a test, well formed or not, and packs it as a CAR. */
public final class Dags {
  /** Chunks of 100 bytes and three children to a node give a deep DAG from little data. */
  private static final Profile SMALL = new Profile(false, 100, 3, 256, 256 << 10);

  private final Map<Cid, Block> blocks = new LinkedHashMap<>();

  public static byte[] random(long seed, int size) {
    byte[] bytes = new byte[size];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  public static Cid inline(String text) {
    return Cid.v1(Multicodec.RAW, Multihash.of(Multicodec.IDENTITY, text.getBytes(UTF_8)));
  }

  /** Returns the CID of a block that is not made. */
  public static Cid absent(String text) {
    return new Dags().text(text);
  }

  public static List<Cid> cidsIn(byte[] car) throws IOException {
    CarReader reader = new CarReader(new ByteArrayInputStream(car), 8 << 20);
    List<Cid> cids = new ArrayList<>();
    for (var block = reader.next(); block.isPresent(); block = reader.next()) {
      cids.add(block.get().cid());
    }
    return cids;
  }

  public Cid block(long codec, byte[] data) {
    return put(Block.of(codec, ByteBuffer.wrap(data)));
  }

  /** Makes a document from its DAG-JSON form. */
  public Cid document(Codec codec, String json) {
    return block(
        codec.code(), codec.encode(Codec.DAG_JSON.decode(ByteBuffer.wrap(json.getBytes(UTF_8)))));
  }

  public Cid text(String text) {
    return block(Multicodec.RAW, text.getBytes(UTF_8));
  }

  public Cid file(byte[] content) {
    return file(content, SMALL);
  }

  public Cid file(byte[] content, Profile profile) {
    return write(profile, writer -> writer.file("", new ByteArrayInputStream(content)));
  }

  public Cid symlink(String target) {
    return write(SMALL, writer -> writer.symlink("", target));
  }

  public Cid directory(Map<String, Cid> entries) {
    return directory(entries, SMALL);
  }

  public Cid shardedDirectory(Map<String, Cid> entries, int fanout) {
    return directory(entries, new Profile(false, 100, 3, fanout, 0));
  }

  /** Makes a dag-pb node from the fields of its UnixFS message, which need not make sense. */
  public Cid node(ProtoWriter unixFs, PbLink... links) {
    return block(
        Multicodec.DAG_PB,
        new PbNode(List.of(links), Optional.of(ByteBuffer.wrap(unixFs.toBytes()))).encode());
  }

  public Block get(Cid cid) {
    return blocks.get(cid);
  }

  public byte[] data(Cid cid) {
    return Bytes.copyOf(blocks.get(cid).data());
  }

  public List<Cid> links(Cid cid) {
    return Codec.of(cid).links(blocks.get(cid).data());
  }

  /** Returns a block and its descendants depth first, with repeats. */
  public List<Cid> walk(Cid cid) {
    return cid.multihash().isIdentity()
        ? List.of()
        : Stream.concat(Stream.of(cid), links(cid).stream().flatMap(link -> walk(link).stream()))
            .toList();
  }

  public List<Cid> leaves(Cid cid) {
    return walk(cid).stream().filter(block -> links(block).isEmpty()).toList();
  }

  /** Leaves a block out of the CAR. */
  public Cid drop(Cid cid) {
    blocks.remove(cid);
    return cid;
  }

  public byte[] car(Cid... roots) {
    return car(List.of(roots), blocks.values());
  }

  /**
   * Returns a CAR that names every block as a raw one, so that its reader has no cause to decode
   * any.
   */
  public byte[] rawCar() {
    return car(
        List.of(Cid.EMPTY),
        blocks.values().stream()
            .map(block -> block.as(Cid.v1(Multicodec.RAW, block.cid().multihash())))
            .toList());
  }

  /** Returns a CAR of these blocks, in this order. */
  public byte[] carOf(List<Cid> cids) {
    return car(cids.subList(0, 1), cids.stream().map(blocks::get).toList());
  }

  private static byte[] car(List<Cid> roots, Collection<Block> content) {
    ByteArrayOutputStream car = new ByteArrayOutputStream();
    car.writeBytes(Bytes.copyOf(CarFraming.header(roots)));
    for (Block block : content) {
      car.writeBytes(Bytes.copyOf(CarFraming.prefix(block)));
      car.writeBytes(Bytes.copyOf(block.data()));
    }
    return car.toByteArray();
  }

  private Cid directory(Map<String, Cid> entries, Profile profile) {
    return write(
        profile,
        writer ->
            writer.directory(
                "",
                entries.entrySet().stream()
                    .map(
                        entry ->
                            new DirectoryEntry(
                                entry.getKey(), entry.getValue(), sizeOf(entry.getValue())))
                    .toList()));
  }

  private long sizeOf(Cid cid) {
    return blocks.containsKey(cid) ? blocks.get(cid).size() : 0;
  }

  private interface Writing {
    DirectoryEntry to(UnixFsWriter writer) throws IOException;
  }

  private Cid write(Profile profile, Writing writing) {
    try {
      return writing.to(new UnixFsWriter(profile, this::put)).cid();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Cid put(Block block) {
    blocks.put(block.cid(), block);
    return block.cid();
  }
}
