package dev.gangway.pins.list;

import dev.gangway.cid.Cid;
import java.util.List;
import java.util.Locale;

/**
 * The words by which exports call their column of CIDs, and that of names. Case, spaces and signs
 * do not count.
 */
final class Columns {
  /** The rank of a word that is not listed. A lower rank is a better match. */
  static final int NONE = Integer.MAX_VALUE;

  /** The rank of a heading such as "Image CID". A table may have several, and all of them count. */
  static final int QUALIFIED = 99;

  private static final List<String> OF_CIDS =
      List.of(
          "cid",
          "rootcid",
          "ipfscid",
          "contentcid",
          "datacid",
          "ipfspinhash",
          "ipfshash",
          "contentidentifier",
          "contentid",
          "cidv1",
          "cidv0",
          "cids",
          "root",
          "hash",
          "ipfs",
          "ipfspath",
          "ipfsurl",
          "gatewayurl",
          "path",
          "url",
          "link");
  private static final List<String> OF_NAMES =
      List.of("name", "pinname", "filename", "metadataname", "title", "label", "file", "key");

  private Columns() {}

  static int rankAsCid(String heading) {
    int rank = rank(OF_CIDS, heading);
    return rank == NONE && heading.matches("(?i)(?!piece).{1,40}[ _-]cid") ? QUALIFIED : rank;
  }

  static int rankAsName(String heading) {
    return rank(OF_NAMES, heading);
  }

  static boolean isCid(String text) {
    try {
      var unused = Cid.parse(ListText.clean(text));
      return true;
    } catch (IllegalArgumentException other) {
      return false;
    }
  }

  private static int rank(List<String> words, String heading) {
    int index =
        heading.length() > 100
            ? -1
            : words.indexOf(heading.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]", ""));
    return index < 0 ? NONE : index;
  }
}
