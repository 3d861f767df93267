/* A binary heap of motes in which each knows its place, so that any can be moved. */
#include <stdlib.h>

#include "mote.h"

typedef struct Appointment Appointment;

static Time time_at(const Agenda *agenda, size_t place) {
  return place < agenda->count ? agenda->entries[place].at : NEVER;
}

static void put(Agenda *agenda, size_t place, Appointment entry) {
  agenda->entries[place] = entry;
  entry.mote->agenda_place = place;
}

void agenda_update(Mote *mote) {
  Agenda *agenda = mote->agenda;
  Time at = mote_next_work(mote);
  size_t place = mote->agenda_place;
  if (agenda->entries[place].at == at) return;
  while (place > 0 && time_at(agenda, (place - 1) / 2) > at) {
    put(agenda, place, agenda->entries[(place - 1) / 2]);
    place = (place - 1) / 2;
  }
  for (;;) {
    size_t child = 2 * place + 1;
    child += time_at(agenda, child + 1) < time_at(agenda, child);
    if (time_at(agenda, child) >= at) break;
    put(agenda, place, agenda->entries[child]);
    place = child;
  }
  put(agenda, place, (Appointment){at, mote});
}

void agenda_add(Agenda *agenda, Mote *mote) {
  Appointment *entries = allocate(agenda->count + 1, sizeof *entries);
  for (size_t place = 0; place < agenda->count; place++) entries[place] = agenda->entries[place];
  free(agenda->entries);
  agenda->entries = entries;
  mote->agenda = agenda;
  put(agenda, agenda->count++, (Appointment){NEVER, mote});
  agenda_update(mote);
}

Time agenda_first(const Agenda *agenda) { return time_at(agenda, 0); }
Time agenda_second(const Agenda *agenda) { return earlier(time_at(agenda, 1), time_at(agenda, 2)); }
