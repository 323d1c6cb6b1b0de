// One policy's run, and how it stood at any time.

function slotOf([, , kind, machine, rank, family, recordSetup, changeover, start, end]) {
  return { kind, machine, rank, family, recordSetup, changeover, start, end };
}

// A slot's setups and its processing, in the form of activities.
function piecesOf(slot) {
  if (slot.kind === "busy") return [slot];
  const recordEnd = slot.start - slot.changeover;
  const pieces = [
    { kind: "record_setup", start: recordEnd - slot.recordSetup, end: recordEnd },
    { kind: "family_setup", start: recordEnd, end: slot.start },
    { kind: "processing", start: slot.start, end: slot.end },
  ];
  const isPlanned = slot.kind === "planned";
  return pieces.filter(({ start, end }) => start < end).map((piece) => ({ ...slot, ...piece, isPlanned }));
}

// When the record was due to expire, as things stood at `now`. Null before it was made.
function expiryAt(record, now) {
  return record.expiries.findLast(([since]) => since <= now)?.[1] ?? null;
}

class Run {
  constructor(data) {
    Object.assign(this, data);
    this.lotsByRank = new Map(this.lots.map((lot) => [lot.rank, lot]));
  }

  lot(rank) {
    return this.lotsByRank.get(rank);
  }

  // All that a panel shows. `cursor` is the last decision taken, which matters when several share an instant.
  at(now, cursor) {
    const decision = this.decisions[cursor];
    const moment = this.forecasts.moments.findLastIndex(([time, taken]) => time <= now && taken <= cursor + 1);
    const slots = this.slotsAt(moment).filter((slot) => slot.end > now || slot.kind === "planned");
    return {
      now,
      cursor,
      decision,
      current: decision?.time === now ? decision : null,
      slots,
      slotsByRank: byRank(slots),
      inHand: scene.machines.map((_, machine) => this.activityAt(machine, now, slots)),
      changes: this.changesAt(cursor),
      queue: this.queueAt(now, cursor),
    };
  }

  slotsAt(moment) {
    if (this.latest?.moment !== moment) {
      const held = this.forecasts.slots.filter(([since, until]) => since <= moment && moment < until);
      this.latest = { moment, slots: held.map(slotOf) };
    }
    return this.latest.slots;
  }

  // Each lot that the decision added to the plan, moved or dropped, with the slot that it had before.
  changesAt(cursor) {
    const changes = this.decisions[cursor]?.changes ?? [];
    if (!changes.length) return [];
    if (this.changed?.cursor !== cursor) {
      const moment = this.forecasts.moments.findLastIndex(([, taken]) => taken <= cursor);
      const before = byRank(this.slotsAt(moment));
      const lots = changes.flatMap(({ kind, ranks }) => ranks.map((rank) => ({ kind, rank, was: before.get(rank) })));
      this.changed = { cursor, lots };
    }
    return this.changed.lots;
  }

  // The lots that have not started. One that this very decision starts is still among them.
  queueAt(now, cursor) {
    const isUndecided = (lot) => lot.committed === now && lot.decision >= Math.max(0, cursor);
    return this.lots.filter((lot) => lot.ready <= now && (lot.start > now || isUndecided(lot)));
  }

  // Work that a later decision of this very instant will start has no slot yet, and is not in hand.
  activityAt(machine, now, slots) {
    const isInHand = (work) => work.machine === machine && work.start <= now && now < work.end;
    const activity = this.activities.find(isInHand) ?? scene.downtime.find(isInHand);
    const hasWork = slots.some((slot) => slot.machine === machine && slot.kind !== "planned");
    const isUndecided = activity?.start === now && activity.family >= 0 && !hasWork;
    return isUndecided ? undefined : activity;
  }

  // The most lots that ever wait at once.
  longestQueue() {
    const events = this.lots.flatMap((lot) => [[lot.ready, 1], [lot.start, -1]]);
    events.sort(([time, change], [otherTime, otherChange]) => time - otherTime || otherChange - change);
    let length = 0;
    return Math.max(0, ...events.map(([, change]) => (length += change)));
  }

  // By machine and family, when the latest record runs out or ran out.
  expiriesAt(now) {
    const expiries = scene.machines.map(() => []);
    for (const record of this.records) {
      const expiry = expiryAt(record, now);
      if (expiry !== null) expiries[record.machine][record.family] = expiry;
    }
    return expiries;
  }
}

function byRank(slots) {
  return new Map(slots.filter(({ rank }) => rank >= 0).map((slot) => [slot.rank, slot]));
}
