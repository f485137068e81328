package dev.gangway.ipld;

import dev.gangway.cid.Cid;
import java.util.Optional;

/**
 * How far a path leads inside one block.
 *
 * @param segments how many of the path's segments were found
 * @param link the link that the last of them holds, if it holds one
 */
public record Step(int segments, Optional<Cid> link) {}
