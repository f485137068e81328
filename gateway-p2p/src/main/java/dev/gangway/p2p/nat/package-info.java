/**
 * Finds out at which addresses other peers can reach us, from what they observe and by AutoNAT v2.
 * It also asks the router to forward our ports, by UPnP, NAT-PMP or PCP.
 */
@NullMarked
package dev.gangway.p2p.nat;

import org.jspecify.annotations.NullMarked;
