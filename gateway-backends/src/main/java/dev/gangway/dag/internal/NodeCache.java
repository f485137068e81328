package dev.gangway.dag.internal;

import com.github.benmanes.caffeine.cache.Cache;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.internal.budget.CacheAdmission;
import dev.gangway.internal.budget.Decoding;
import dev.gangway.internal.budget.MemoryShare;
import dev.gangway.internal.budget.Reservation;
import dev.gangway.internal.budget.SampledReads;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Step;
import dev.gangway.unixfs.FileNode;
import dev.gangway.unixfs.UnixFsNode;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Caches parsed blocks, and makes each parse wait until there is memory for it. A CID's meaning
 * never changes, so nothing here goes stale.
 *
 * <p>It keeps nothing that points into a block's memory, which may be a mapped file.
 */
public final class NodeCache {
  /** What an entry takes besides its links: the key, the cache's own node, and object headers. */
  private static final int ENTRY_BYTES = 500;

  /** A block may be read as UnixFS, or only for its links, or both. */
  private record Decoded(@Nullable UnixFsNode node, @Nullable List<Cid> links, int weight) {
    Decoded with(Decoded other) {
      return new Decoded(
          other.node != null ? other.node : node,
          other.links != null ? other.links : links,
          (node == null) == (other.node == null) && (links == null) == (other.links == null)
              ? weight
              : weight + other.weight);
    }
  }

  private record DocumentPath(Cid document, List<String> path) {}

  /**
   * A block of up to this size takes less time to parse than to evict, so it is cached only if the
   * admission policy allows.
   */
  private static final int CHEAP_TO_PARSE = 2 << 10;

  private final CacheAdmission admission = new CacheAdmission(System::nanoTime);
  private final Cache<Cid, Decoded> decoded =
      MemoryShare.DECODED_NODES.newCache(
          admission.options(), (cid, entry) -> ENTRY_BYTES + entry.weight());
  private final Cache<DocumentPath, Step> steps =
      MemoryShare.DOCUMENT_PATHS.newCache(
          (route, step) ->
              2 * ENTRY_BYTES
                  + step.link().map(link -> link.multihash().digestLength()).orElse(0)
                  + route.path().stream().mapToInt(name -> 64 + 2 * name.length()).sum());

  UnixFsNode node(Block block) {
    if (block.cid().codec() == Multicodec.RAW) {
      return UnixFsNode.decode(block); // There is nothing to parse.
    }
    return cached(
        block,
        Decoded::node,
        () -> {
          UnixFsNode node = UnixFsNode.decode(block);
          if (!(node instanceof FileNode file && file.children().isEmpty())) {
            keep(block, new Decoded(node, null, node.weight()));
          }
          return node;
        });
  }

  List<Cid> links(Block block) {
    if (block.cid().codec() == Multicodec.RAW) {
      return List.of();
    }
    return cached(
        block,
        Decoded::links,
        () -> {
          List<Cid> links = Codec.of(block.cid()).links(block.data());
          if (!links.isEmpty()) {
            keep(
                block,
                new Decoded(null, links, block.size() + block.size() / 2 + 6 * links.size()));
          }
          return links;
        });
  }

  Step step(Block document, List<String> path) {
    DocumentPath route = new DocumentPath(document.cid(), List.copyOf(path));
    Step step = steps.getIfPresent(route);
    if (step == null) {
      step = parse(document, () -> Codec.of(document.cid()).follow(document.data(), path));
      steps.put(route, step);
    }
    return step;
  }

  /** Runs a parser on a block, once there is memory for it. */
  public static <T> T parse(Block block, Supplier<T> parser) {
    try (Reservation unused = Decoding.reserve(Codec.of(block.cid()).memoryToParse(block.data()))) {
      T result = parser.get();
      block.requireIntact();
      return result;
    }
  }

  /**
   * Returns the cached value, or else parses the block. The cache is checked again after the wait
   * for memory, since another request for the same large node may have parsed it meanwhile.
   */
  private <T> T cached(Block block, Function<Decoded, @Nullable T> part, Supplier<T> parser) {
    Supplier<Optional<T>> known =
        () -> Optional.ofNullable(SampledReads.get(decoded, block.cid())).map(part);
    return known.get().orElseGet(() -> parse(block, () -> known.get().orElseGet(parser)));
  }

  private void keep(Block block, Decoded entry) {
    block.requireIntact();
    if (block.size() > CHEAP_TO_PARSE || admission.admits()) {
      decoded.asMap().merge(block.cid(), entry, Decoded::with);
    }
  }
}
