package dev.gangway.store.internal.imports;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipld.Value.TextValue;
import dev.gangway.store.Holder;
import dev.gangway.store.internal.packs.NumberedFiles;
import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.security.MessageDigest;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;

/**
 * The file that makes a holder exist: one line of hexadecimal for each multihash that it holds, and
 * then a line of DAG-JSON that describes it. A damaged line costs only what was on it.
 *
 * @param fingerprint a digest of the multihashes in their order
 */
public record Manifest(Holder description, String fingerprint) {
  private static final HexFormat HEX = HexFormat.of();

  public interface BlockVisitor {
    void visit(Multihash block) throws IOException;
  }

  /** {@code intact} says whether the file's lines still have the fingerprint that it states. */
  public record Checked(Manifest manifest, boolean intact) {}

  /** Reads a manifest, passing each multihash to {@code blocks}. */
  public static Checked read(NumberedFiles manifests, long id, BlockVisitor blocks)
      throws IOException {
    MessageDigest fingerprint = DigestUtils.getSha256Digest();
    Manifest stated =
        new Manifest(
            new Holder(id, "damaged manifest", Instant.EPOCH, List.of(), 0, 0, Holder.Terms.ADDED),
            "");
    try (BufferedReader lines = Files.newBufferedReader(manifests.file(id), ISO_8859_1)) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        if (line.startsWith("{")) {
          stated = decode(id, line.getBytes(ISO_8859_1)).orElse(stated);
          continue;
        }
        Optional<Multihash> block = decodeMultihash(line);
        if (block.isPresent()) {
          fingerprint.update(block.get().toBytes());
          blocks.visit(block.get());
        }
      }
    }
    return new Checked(stated, stated.fingerprint().equals(HEX.formatHex(fingerprint.digest())));
  }

  /** Returns the last line, without its end. */
  byte[] encode() {
    Map<String, Value> fields =
        new HashMap<>(
            Map.of(
                "fingerprint",
                new TextValue(fingerprint),
                "name",
                new TextValue(description.name()),
                "time",
                new TextValue(description.time().toString()),
                "roots",
                new ListValue(description.roots().stream().<Value>map(LinkValue::new).toList()),
                "blocks",
                new IntValue(description.blocks()),
                "bytes",
                new IntValue(description.bytes())));
    fields.putAll(TermsFields.encode(description.terms()));
    return Codec.DAG_JSON.encode(new MapValue(fields));
  }

  static Optional<Manifest> decode(long id, byte[] json) {
    try {
      if (Codec.DAG_JSON.decode(ByteBuffer.wrap(json)) instanceof MapValue map
          && map.entries().get("fingerprint") instanceof TextValue fingerprint
          && map.entries().get("name") instanceof TextValue name
          && map.entries().get("time") instanceof TextValue time
          && map.entries().get("roots") instanceof ListValue roots
          && map.entries().get("blocks") instanceof IntValue blocks
          && map.entries().get("bytes") instanceof IntValue bytes) {
        List<Cid> cids =
            roots.elements().stream()
                .filter(LinkValue.class::isInstance)
                .map(root -> ((LinkValue) root).cid())
                .toList();
        return Optional.of(
            new Manifest(
                new Holder(
                    id,
                    name.value(),
                    Instant.parse(time.value()),
                    cids,
                    blocks.value().longValue(),
                    bytes.value().longValue(),
                    TermsFields.decode(map.entries())),
                fingerprint.value()));
      }
      return Optional.empty();
    } catch (GatewayException | DateTimeParseException e) {
      return Optional.empty();
    }
  }

  private static Optional<Multihash> decodeMultihash(String line) {
    try {
      return Optional.of(Multihash.decode(HEX.parseHex(line)));
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }

  /** Writes a manifest as its import proceeds. */
  static final class Writer implements Closeable {
    private final FileChannel file;
    private final OutputStream out;
    private final MessageDigest fingerprint = DigestUtils.getSha256Digest();

    Writer(FileChannel file) {
      this.file = file;
      this.out = new BufferedOutputStream(Channels.newOutputStream(file), 1 << 13);
    }

    void add(Multihash block) throws IOException {
      byte[] bytes = block.toBytes();
      fingerprint.update(bytes);
      out.write((HEX.formatHex(bytes) + "\n").getBytes(US_ASCII));
    }

    /** Ends and closes the file, which the commit syncs. */
    Manifest finish(Holder description) throws IOException {
      Manifest manifest = new Manifest(description, HEX.formatHex(fingerprint.digest()));
      out.write(manifest.encode());
      out.write('\n');
      out.flush();

      file.close();
      return manifest;
    }

    @Override
    public void close() throws IOException {
      file.close();
    }
  }
}
