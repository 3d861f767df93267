/* The energy meter: each part draws a steady current until its state changes. */
#ifndef METER_H
#define METER_H

#include "base.h"

/* In mA. Mirrors Currents in energy.py, which holds the values. */
typedef struct {
  double board;
  double cpu_per_mhz, cpu_lpm0, cpu_lpm2, cpu_lpm3, cpu_lpm4;
  double radio_off, radio_regulator, radio_oscillator, radio_receive, radio_send[8];
  double flash_asleep, flash_standby, flash_read, flash_write;
  double sht11_asleep, sht11_measuring;
  double adc, adc_reference;
  double led;
} Currents;

typedef enum { PART_BOARD, PART_CPU, PART_RADIO, PART_FLASH, PART_SHT11, PART_ADC, PARTS } Part;

typedef struct {
  double current, charge; /* mA; mA times Time, up to `since` */
  Time since;
} Load;

/* To be called after anything that may have changed what the part draws. */
void meter_update(Mote *mote, Part part);
void meter_update_all(Mote *mote);
double load_charge(const Load *load, Time now);
double meter_charge_mah(const Mote *mote, Time now);

#endif
