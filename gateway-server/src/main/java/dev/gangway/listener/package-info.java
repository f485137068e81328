/**
 * What all HTTP listeners share: the bounds on their connections, the deadlines for handshakes,
 * heads and bodies, and the hand-over of a request to a thread that may block. Nothing here knows
 * what a request means.
 */
@NullMarked
package dev.gangway.listener;

import org.jspecify.annotations.NullMarked;
