package dev.gangway.store.internal.imports;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.sqlite.Database;
import dev.gangway.ipld.Codec;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Walks DAGs through the blocks of the store, and those of an import that is being written. What it
 * must remember is in temporary tables on the disk.
 */
public final class StoredDags {
  private record Pending(long row, Cid cid) {}

  /** Is shown a block that a walk has reached. */
  public interface Visitor {
    void visit(Cid block) throws IOException;
  }

  private final StoreTransaction transaction;
  private final Database db;

  public StoredDags(StoreTransaction transaction) throws IOException {
    this.transaction = transaction;
    this.db = transaction.index().database();
    db.run(
        """
        CREATE TEMP TABLE IF NOT EXISTS arrived (cid BLOB PRIMARY KEY, links BLOB);
        CREATE TEMP TABLE IF NOT EXISTS reached (cid BLOB UNIQUE);
        DELETE FROM arrived;
        DELETE FROM reached;
        """);
  }

  /** Notes the links of a block of the import, whose pack cannot be read before the commit. */
  public void arrived(Block block) throws IOException {
    if (block.cid().codec() == Multicodec.RAW) {
      return;
    }
    ByteArrayOutputStream links = new ByteArrayOutputStream();
    try {
      Codec.of(block.cid()).links(block.data()).forEach(link -> links.writeBytes(link.toBytes()));
    } catch (GatewayException unreadable) {
      return; // require() reports this if a root leads to the block.
    }
    db.update(
        "INSERT OR IGNORE INTO arrived VALUES (?, ?)",
        block.cid().toV1().toBytes(),
        links.toByteArray());
  }

  /** Throws unless every block below the roots is there. */
  public void require(List<Cid> roots) throws IOException {
    reach(roots);
    for (Optional<Pending> next = after(0); next.isPresent(); next = after(next.get().row())) {
      Cid cid = next.get().cid();
      if (!isStored(cid)) {
        throw new GatewayException(
            Kind.MISSING_BLOCK,
            "its DAG is not complete, as block " + cid + " is missing, so nothing was stored");
      }
      if (cid.codec() != Multicodec.RAW) {
        reach(linksOf(cid));
      }
    }
  }

  /** Visits each stored block that can be reached from a root. Returns whether none was missing. */
  public boolean visitStored(Cid root, Visitor visitor) throws IOException {
    boolean whole = true;
    reach(List.of(root));
    for (Optional<Pending> next = after(0); next.isPresent(); next = after(next.get().row())) {
      Cid cid = next.get().cid();
      if (!isStored(cid)) {
        whole = false;
        continue;
      }
      visitor.visit(cid);
      try {
        reach(cid.codec() == Multicodec.RAW ? List.of() : linksOf(cid));
      } catch (GatewayException unreadable) {
        whole = false;
      }
    }
    return whole;
  }

  private boolean isStored(Cid cid) throws IOException {
    return Block.isInline(cid) || transaction.index().locate(cid.multihash()).isPresent();
  }

  private List<Cid> linksOf(Cid cid) throws IOException {
    Optional<ByteBuffer> noted =
        db.first(
            "SELECT links FROM arrived WHERE cid = ?",
            row -> ByteBuffer.wrap(requireNonNullElse(row.getBytes(1), new byte[0])),
            (Object) cid.toV1().toBytes());
    if (noted.isPresent()) {
      List<Cid> links = new ArrayList<>();
      while (noted.get().hasRemaining()) {
        links.add(Cid.read(noted.get()));
      }
      return links;
    }
    try {
      return Codec.of(cid).links((Block.isInline(cid) ? Block.inline(cid) : stored(cid)).data());
    } catch (GatewayException e) {
      throw new GatewayException(
          e.kind(),
          "its DAG cannot be shown to be complete, so nothing was stored: " + e.getMessage(),
          e);
    }
  }

  private Block stored(Cid cid) throws IOException {
    return transaction
        .packs()
        .read(transaction.index().locate(cid.multihash()).orElseThrow())
        .map(section -> Block.verify(cid, section.data()))
        .orElseThrow(
            () ->
                new GatewayException(
                    Kind.MALFORMED, "the links of block " + cid + " cannot be read"));
  }

  private void reach(List<Cid> links) throws IOException {
    for (Cid link : links) {
      db.update("INSERT OR IGNORE INTO reached VALUES (?)", (Object) link.toBytes());
    }
  }

  private Optional<Pending> after(long row) throws IOException {
    return db.first(
        "SELECT rowid, cid FROM reached WHERE rowid > ? ORDER BY rowid LIMIT 1",
        found -> new Pending(found.getLong(1), Cid.decode(ByteBuffer.wrap(found.getBytes(2)))),
        row);
  }
}
