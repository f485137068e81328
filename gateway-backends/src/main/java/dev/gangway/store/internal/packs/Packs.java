package dev.gangway.store.internal.packs;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.car.CarFraming;
import dev.gangway.cid.Cid;
import dev.gangway.internal.budget.SampledReads;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Reads pack files through memory maps. A map lasts for as long as any slice of it is in use. */
public final class Packs {
  /**
   * The CAR header with which every pack starts. A CAR should name a root, and the spec suggests
   * the empty identity CID where none fits.
   */
  public static final ByteBuffer HEADER = CarFraming.header(List.of(Cid.EMPTY)).asReadOnlyBuffer();

  /** What a verified block that is kept as a slice of its pack takes on the heap, roughly. */
  public static final int ENTRY_BYTES = 320;

  /**
   * How long a verified block is trusted. Data on a disk can decay with no write that we could
   * notice, so even a hot block is hashed again this often.
   */
  public static final Duration TRUSTED_FOR = Duration.ofMinutes(30);

  private final NumberedFiles files;
  private final Cache<Long, ByteBuffer> maps =
      Caffeine.newBuilder().weakValues().executor(Runnable::run).build();

  public interface SectionVisitor {
    void visit(PackSection section) throws IOException;
  }

  public Packs(NumberedFiles files) {
    this.files = files;
  }

  /**
   * Returns what is at a location, or nothing if damage has left no section there.
   *
   * @throws NoSuchFileException if the pack is gone
   */
  public Optional<PackSection> read(BlockLocation location) throws IOException {
    return read(location.pack(), location.offset());
  }

  /** As {@link #read(BlockLocation)}. */
  public Optional<PackSection> read(long pack, int offset) throws IOException {
    return PackSection.at(pack, map(pack), offset);
  }

  /** Visits a pack's sections in order. Returns false if it had to skip over damage. */
  public boolean scan(long pack, SectionVisitor visitor) throws IOException {
    ByteBuffer file = map(pack);
    boolean clean = true;
    boolean inStep = true;
    for (int offset = HEADER.remaining(); offset < file.limit(); ) {
      PackSection section = PackSection.at(pack, file, offset).orElse(null);
      int end = section == null ? offset : offset + section.location().length();
      // While each section is followed by another valid one, the framing is trusted. After damage,
      // a section is accepted only if its hash matches.
      inStep =
          section != null
              && !section.cid().multihash().isIdentity()
              && ((inStep && (end == file.limit() || PackSection.at(pack, file, end).isPresent()))
                  || section.verify(section.cid().multihash()).isPresent());
      if (section != null && inStep) {
        visitor.visit(section);
      }
      clean &= inStep;
      offset = inStep ? end : offset + 1;
    }
    return clean;
  }

  private ByteBuffer map(long pack) throws IOException {
    ByteBuffer map = SampledReads.get(maps, pack);
    if (map == null) {
      map = MappedFiles.map(files.file(pack));
      maps.put(pack, map);
    }
    return map;
  }
}
