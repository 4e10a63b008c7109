export interface Point {
  readonly recall: number;
  readonly milliseconds: number;
}

export interface Curve {
  readonly panel: string;
  readonly index: string;
  readonly filtered: boolean;
  /** By rising width, the default among them. */
  readonly points: readonly Point[];
  readonly byDefault: Point;
}

const PANEL = { width: 330, height: 200, left: 44, top: 34 };
const COLOURS = ['#0b63c5', '#c2570c'];

const round = (value: number): number => Math.round(value * 10) / 10;
const distinct = <T>(values: readonly T[]): T[] => [...new Set(values)];

const label = (x: number, y: number, text: string | number, anchor = 'middle'): string =>
  `<text x="${round(x)}" y="${round(y)}" text-anchor="${anchor}">${text}</text>`;

function line(points: readonly number[][], colour: string, dashed = false): string {
  const path = points.map((point) => point.map(round).join()).join(' ');
  return `<polyline points="${path}" fill="none" stroke="${colour}"${dashed ? ' stroke-dasharray="5 3"' : ''}/>`;
}

const dot = ([x = 0, y = 0]: number[], colour: string, isDefault = false): string =>
  `<circle cx="${round(x)}" cy="${round(y)}" ${isDefault ? `r="5" fill="none" stroke-width="2" stroke` : 'r="2" fill'}="${colour}"/>`;

function panel(curves: readonly Curve[], left: number, colourOf: (curve: Curve) => string): string[] {
  const { width, height, top } = PANEL;
  const longest = Math.max(...curves.flatMap(({ points }) => points.map((point) => point.milliseconds)));
  const tick = [0.2, 0.5, 1, 2, 5].find((step) => longest / step <= 6) ?? Math.ceil(longest / 6);
  const ticks = Math.ceil(longest / tick);
  const x = (milliseconds: number): number => left + (milliseconds / (ticks * tick)) * width;
  const y = (recall: number): number => top + (1 - recall) * height;
  const place = ({ milliseconds, recall }: Point): number[] => [x(milliseconds), y(recall)];
  return [
    label(left + width / 2, top - 14, curves[0]!.panel),
    ...[0, 0.2, 0.4, 0.6, 0.8, 1].flatMap((recall) => [
      line(
        [
          [left, y(recall)],
          [left + width, y(recall)],
        ],
        '#ddd',
      ),
      label(left - 6, y(recall) + 4, recall, 'end'),
    ]),
    ...Array.from({ length: ticks + 1 }, (_, at) => label(x(at * tick), y(0) + 16, round(at * tick))),
    ...curves.flatMap((curve) => {
      return [
        line(curve.points.map(place), colourOf(curve), curve.filtered),
        ...curve.points.map((point) => dot(place(point), colourOf(curve))),
        dot(place(curve.byDefault), colourOf(curve), true),
      ];
    }),
  ];
}

/** Recall against time as an SVG picture, with a panel for each set of vectors. */
export function recallPlot(curves: readonly Curve[], k: number, widths: readonly number[]): string {
  const panels = distinct(curves.map((curve) => curve.panel));
  const indexes = distinct(curves.map(({ index }) => index));
  const colourOf = ({ index }: Curve): string => COLOURS[indexes.indexOf(index)]!;
  const step = PANEL.left + PANEL.width + 16;
  const [width, bottom] = [panels.length * step, PANEL.top + PANEL.height];
  const legend = curves
    .filter((curve) => curve.panel === panels[0])
    .flatMap((curve, at) => {
      const [x, y] = [PANEL.left + at * 175, bottom + 58];
      return [
        line(
          [
            [x, y - 4],
            [x + 24, y - 4],
          ],
          colourOf(curve),
          curve.filtered,
        ),
        label(x + 30, y, `${curve.index}${curve.filtered ? ', filtered' : ''}`, 'start'),
      ];
    });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${bottom + 70}" width="${width}" font-family="sans-serif" font-size="12">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...panels.flatMap((name, at) =>
      panel(
        curves.filter((curve) => curve.panel === name),
        PANEL.left + at * step,
        colourOf,
      ),
    ),
    label(
      width / 2,
      bottom + 36,
      `Recall@${k} against milliseconds a query. Dots: widths ${widths.join(', ')}. Ring: the default.`,
    ),
    ...legend,
    '</svg>\n',
  ].join('\n');
}
