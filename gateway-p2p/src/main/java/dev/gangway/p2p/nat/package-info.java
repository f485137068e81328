/** Finds out at which addresses others can reach us, and asks the router to forward our ports. */
@NullMarked
package dev.gangway.p2p.nat;

import org.jspecify.annotations.NullMarked;
