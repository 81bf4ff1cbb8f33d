// Times web-ifc as it parses and meshes a file, without its start-up. Prints the seconds.

const { readFileSync } = require("node:fs");
const { IfcAPI } = require("web-ifc");

async function main(path) {
  const api = new IfcAPI();
  await api.Init();
  const data = readFileSync(path);
  const started = performance.now();
  const model = api.OpenModel(data);
  let triangles = 0;
  api.StreamAllMeshes(model, (mesh) => {
    for (let index = 0; index < mesh.geometries.size(); index++) {
      const geometry = api.GetGeometry(model, mesh.geometries.get(index).geometryExpressID);
      triangles += geometry.GetIndexDataSize() / 3;
      geometry.delete();
    }
  });
  if (triangles === 0) throw new Error("web-ifc made no triangles");
  console.log((performance.now() - started) / 1000);
}

main(process.argv[2]);
