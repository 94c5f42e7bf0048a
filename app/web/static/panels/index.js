// @ts-check
// The explorer's panels. A new one needs its section in index.html, and a line here.

import { EffectsPanel } from "./effects.js";
import { EquationsPanel } from "./equations.js";
import { EquilibriaPanel } from "./equilibria.js";
import { EventsPanel } from "./events.js";
import { FatesPanel } from "./fates.js";
import { FitPanel } from "./fit.js";
import { LayersPanel } from "./layers.js";
import { LettersPanel } from "./letters.js";
import { MapPanel } from "./map.js";
import { ModelPanel } from "./model.js";
import { ParametersPanel } from "./parameters.js";
import { PhasePanel } from "./phase.js";
import { PinsPanel } from "./pins.js";
import { PlayPanel } from "./play.js";
import { RegimesPanel } from "./regimes.js";
import { SeriesPanel } from "./series.js";
import { StartsPanel } from "./starts.js";
import { VerdictPanel } from "./verdict.js";

/** @type {(new (explorer: import("../types.js").Explorer) => import("../types.js").Panel)[]} */
export const PANELS = [
  ModelPanel,
  EquationsPanel,
  ParametersPanel,
  StartsPanel,
  EventsPanel,
  VerdictPanel,
  PlayPanel,
  PinsPanel,
  LayersPanel,
  PhasePanel,
  SeriesPanel,
  FatesPanel,
  EquilibriaPanel,
  EffectsPanel,
  LettersPanel,
  RegimesPanel,
  MapPanel,
  FitPanel,
];
