/**
 * Content paths, such as {@code /ipfs/<cid>/a/b}, in the three forms that a request goes through:
 * as asked for, immutable, and resolved to CIDs. IPNS names and the parsing of pasted addresses
 * belong here too. Nothing here does I/O.
 */
@NullMarked
package dev.gangway.path;

import org.jspecify.annotations.NullMarked;
