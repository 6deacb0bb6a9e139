// A sound for each priority. They differ in pitch, in rhythm and in how often they return.

const FIVE = [0, 0.2, 0.4, 0.8, 1];

const BURSTS = {
  high: {
    hz: 880,
    beats: [...FIVE, ...FIVE.map((s) => s + 1.7)],
    beatS: 0.13,
    gain: 0.5,
    everyS: 5,
  },
  medium: { hz: 587, beats: [0, 0.38, 0.76], beatS: 0.22, gain: 0.4, everyS: 8 },
  low: { hz: 392, beats: [0, 0.45], beatS: 0.28, gain: 0.3, everyS: 20 },
};

export class Sound {
  #context = new AudioContext();
  #priority;
  #dueS = 0;
  #notes = [];

  constructor() {
    // A browser allows sound only after a touch or a key.
    for (const type of ["click", "keydown"]) addEventListener(type, () => this.#context.resume());
  }

  get blocked() {
    return this.#context.state !== "running";
  }

  /** Call at least once a second with the priority that should be heard, or with nothing. */
  keep(priority) {
    if (priority !== this.#priority) {
      this.#hush();
      this.#priority = priority;
    }
    if (priority && !this.blocked && this.#context.currentTime >= this.#dueS) {
      this.#play(BURSTS[priority]);
      this.#dueS = this.#context.currentTime + BURSTS[priority].everyS;
    }
  }

  test() {
    this.#hush();
    if (!this.#priority) this.#play(BURSTS.medium);
  }

  #hush() {
    for (const note of this.#notes) note.disconnect();
    this.#dueS = 0;
  }

  #play(burst) {
    this.#notes = burst.beats.map((beatS) => this.#note(burst, this.#context.currentTime + beatS));
  }

  #note({ hz, beatS, gain }, startS) {
    // Overtones make a sound easier to hear over a ward's noise, and to locate.
    const periodicWave = new PeriodicWave(this.#context, { imag: [0, 1, 0.6, 0.4, 0.3, 0.2] });
    const tone = new OscillatorNode(this.#context, { frequency: hz, periodicWave });
    const envelope = new GainNode(this.#context, { gain: 0 });
    envelope.gain.setValueCurveAtTime([0, gain, gain, gain, gain, gain / 2, 0], startS, beatS);
    tone.connect(envelope).connect(this.#context.destination);
    tone.start(startS);
    tone.stop(startS + beatS);
    return tone;
  }
}
