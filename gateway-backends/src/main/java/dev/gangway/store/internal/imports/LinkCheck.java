package dev.gangway.store.internal.imports;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.ipld.Codec;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** Finds what an import links to that the store lacks. Links wait in a temporary table on disk. */
public final class LinkCheck {
  private static final String MISSING =
      "FROM links WHERE NOT EXISTS (SELECT 1 FROM blocks WHERE blocks.multihash = links.multihash"
          + " AND holders > 0 AND pack > 0)";

  private final Database db;

  public LinkCheck(StoreIndex index, List<Cid> roots) throws IOException {
    this.db = index.database();
    db.run("CREATE TEMP TABLE links (multihash BLOB, codec INTEGER, version INTEGER)");
    expect(roots);
  }

  public void expectLinksOf(Block block) throws IOException {
    expect(linksOf(() -> block));
  }

  public long countMissing() throws IOException {
    return db.number("SELECT count(DISTINCT multihash) " + MISSING);
  }

  public Optional<Cid> firstMissing() throws IOException {
    return db.first(
        "SELECT multihash, codec, version " + MISSING + " LIMIT 1",
        row -> {
          Multihash multihash = Multihash.decode(row.getBytes(1));
          return row.getInt(3) == 0 ? Cid.v0(multihash) : Cid.v1(row.getLong(2), multihash);
        });
  }

  /** A block that cannot be decoded is still kept. Its links just cannot be known. */
  private static List<Cid> linksOf(Supplier<Block> source) {
    try {
      Block block = source.get();
      return Codec.of(block.cid()).links(block.data());
    } catch (GatewayException unreadable) {
      return List.of();
    }
  }

  private void expect(List<Cid> links) throws IOException {
    for (Cid link : links) {
      if (link.multihash().isIdentity()) {
        expect(linksOf(() -> Block.inline(link)));
      } else {
        db.update(
            "INSERT INTO links VALUES (?, ?, ?)",
            link.multihash().toBytes(),
            link.codec(),
            link.version());
      }
    }
  }
}
