package dev.gangway.ipld;

import com.fasterxml.jackson.core.StreamReadConstraints;

/**
 * The limits given to Jackson's parsers. A block's size already bounds its strings and keys.
 *
 * <p>Every Jackson factory in this package also turns off buffer recycling. With it, each of
 * thousands of threads would keep the largest buffer that it has ever used.
 */
final class ParserLimits {
  static final StreamReadConstraints CONSTRAINTS =
      StreamReadConstraints.builder()
          .maxNestingDepth(Value.MAX_NESTING)
          .maxNameLength(Integer.MAX_VALUE)
          .build();

  private ParserLimits() {}
}
