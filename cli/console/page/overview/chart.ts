import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  Filler,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
} from 'chart.js';
import type { Overview } from '../../protocol.ts';
import { axisLabel, rangeName } from './format.ts';
import type { Measure } from './measures.ts';

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  Filler,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);
Chart.defaults.font.family = 'system-ui, sans-serif';
Chart.defaults.font.size = 11;

/** A canvas can't read `light-dark()`, so an element resolves the style sheet's colour. */
function colour(name: string, opacity = 1): string {
  const probe = document.body.appendChild(document.createElement('span'));
  probe.style.color = `var(--${name})`;
  const resolved = getComputedStyle(probe).color;
  probe.remove();
  return resolved.replace(')', `, ${opacity})`).replace('rgb(', 'rgba(');
}

export function destroyCharts(): void {
  for (const chart of Object.values(Chart.instances)) chart.destroy();
}

/** An unknown value is a gap. The period that has not ended is dashed or pale. */
export function drawChart(
  canvas: HTMLCanvasElement,
  measure: Measure,
  { series, interval, readAt }: Overview,
): void {
  const { kind, tone } = measure;
  const isRunning = (index: number): boolean => series[index]?.to === readAt.slice(0, 10);
  const data = series.map(measure.value);
  const [solid, pale, quiet] = [colour(tone), colour(tone, 0.45), colour('quiet')];
  const isAlone = (index: number): boolean => (data[index - 1] ?? data[index + 1] ?? null) === null;
  const look =
    kind === 'bar'
      ? {
          backgroundColor: data.map((_, index) => (isRunning(index) ? pale : solid)),
          borderRadius: 3,
          maxBarThickness: 36,
        }
      : {
          borderColor: solid,
          backgroundColor: colour(tone, 0.1),
          pointBackgroundColor: solid,
          pointRadius: data.map((_, index) => (isAlone(index) ? 3 : 0)),
          borderWidth: 2,
          fill: true,
          segment: {
            borderDash: ({ p1DataIndex }: { p1DataIndex: number }) =>
              isRunning(p1DataIndex) ? [4, 4] : undefined,
          },
        };
  new Chart(canvas, {
    type: kind,
    data: { labels: series.map(({ from }) => axisLabel(from, interval)), datasets: [{ data, ...look }] },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: 'index', intersect: false },
      scales: {
        x: {
          grid: { display: false },
          border: { color: colour('edge') },
          ticks: { color: quiet, maxRotation: 0, autoSkipPadding: 14 },
        },
        y: {
          beginAtZero: true,
          grid: { color: colour('rule'), drawTicks: false },
          border: { display: false },
          ticks: {
            color: quiet,
            padding: 6,
            maxTicksLimit: 5,
            precision: measure.whole ? 0 : undefined,
            callback: (value) => measure.tick(Number(value)),
          },
        },
      },
      plugins: {
        tooltip: {
          displayColors: false,
          callbacks: {
            title: (items) => items.flatMap(({ dataIndex }) => series[dataIndex] ?? []).map(rangeName),
            label: ({ dataIndex }) => {
              const figures = series[dataIndex];
              return figures && [measure.text(figures), measure.missing?.(figures) ?? []].flat();
            },
          },
        },
      },
    },
  });
}
