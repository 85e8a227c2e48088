// Place three layers on devices, then ask what losing one would cost.
//
// npm install && npm run build && node dist/client.js [http://127.0.0.1:8000]

import createClient from "openapi-fetch";
import type { components, paths } from "./weber.js";

type Schemas = components["schemas"];

const key = process.env.WEBER_API_KEY;
const weber = createClient<paths>({
  baseUrl: process.argv[2] ?? "http://127.0.0.1:8000",
  headers: key ? { Authorization: `Bearer ${key}` } : {},
});

/** A solve that outlasts `wait` answers with its job. Ask on until there is a result. */
async function finished(answer: {
  data?: Schemas["Solution"] | Schemas["Job"];
  error?: Schemas["ProblemDetails"];
}): Promise<Schemas["Solution"]> {
  if (!answer.data) throw new Error(answer.error?.detail);
  if ("status" in answer.data) return answer.data;
  const { id } = answer.data;
  const { data, error } = await weber.GET("/v1/jobs/{id}/result", {
    params: { path: { id }, query: { wait: 30 } },
  });
  return finished({ data: data && "status" in data ? { ...data, job_id: id } : data, error });
}

const instance: Schemas["Instance"] = {
  objects: ["embed", "attend", "decode"],
  sites: ["gpu0", "gpu1", "cpu"],
  placement_costs: {
    embed: { gpu0: 2, gpu1: 3, cpu: 9 },
    attend: { gpu0: 5, gpu1: 6, cpu: 60 },
    decode: { gpu0: 3, gpu1: 3, cpu: 20 },
  },
  distances: { gpu0: { gpu1: 1, cpu: 4 }, gpu1: { gpu0: 1, cpu: 4 }, cpu: { gpu0: 4, gpu1: 4 } },
  edges: [
    { from: "embed", to: "attend" },
    { from: "attend", to: "decode" },
  ],
  resources: [{ name: "memory", demands: [10, 14, 10], capacities: [24, 16, null] }],
};

const plan = await finished(await weber.POST("/v1/solve", { body: instance }));
console.log(plan.status, plan.objective);
for (const { object, site } of plan.placement ?? []) console.log(`${object} -> ${site}`);

const { change } = await finished(
  await weber.POST("/v1/jobs/{id}/what-if", {
    params: { path: { id: plan.job_id } },
    body: { closed_sites: ["gpu1"] },
  }),
);
console.log(`without gpu1: ${change?.extra_cost} more`);
