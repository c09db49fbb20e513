// Millions of unknowns a second of deal.II's matrix-free Q2 vector Laplacian: f64, one thread.

#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <chrono>
#include <iostream>

using namespace dealii;
using Values = LinearAlgebra::distributed::Vector<double>;
using Cells = MatrixFree<3, double>;

static void laplacian(const Cells &cells, Values &out, const Values &in, const std::pair<unsigned, unsigned> &batches)
{
  FEEvaluation<3, 2, 3, 3, double> u(cells);
  for (unsigned batch = batches.first; batch < batches.second; ++batch) {
    u.reinit(batch);
    u.gather_evaluate(in, EvaluationFlags::gradients);
    for (unsigned point = 0; point < u.n_q_points; ++point)
      u.submit_gradient(u.get_gradient(point), point);
    u.integrate_scatter(EvaluationFlags::gradients, out);
  }
}

static double rate(const Triangulation<3> &mesh, unsigned mapping_degree)
{
  DoFHandler<3> unknowns(mesh);
  unknowns.distribute_dofs(FESystem<3>(FE_Q<3>(2), 3));
  AffineConstraints<double> none;
  none.close();
  Cells::AdditionalData serial;
  serial.tasks_parallel_scheme = Cells::AdditionalData::none;
  Cells cells;
  cells.reinit(MappingQ<3>(mapping_degree), unknowns, none, QGauss<1>(3), serial);
  Values in, out;
  cells.initialize_dof_vector(in);
  cells.initialize_dof_vector(out);
  in = 1.0;

  double fastest = 1e9;
  for (int call = 0; call < 20; ++call) {
    const auto start = std::chrono::steady_clock::now();
    cells.cell_loop<Values, Values>(laplacian, out, in, true);
    fastest = std::min(fastest, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return unknowns.n_dofs() / fastest / 1e6;
}

int main(int argc, char **argv)
{
  Utilities::MPI::MPI_InitFinalize one_thread(argc, argv, 1);
  Triangulation<3> box, annulus;
  GridGenerator::hyper_cube(box);
  box.refine_global(5);
  GridGenerator::cylinder_shell(annulus, 1.0, 1.0, 2.0, 8, 1);
  annulus.refine_global(4);
  std::cout << "vector_bits " << 64 * VectorizedArray<double>::size() << "\n"
            << "operator_shear-cell " << rate(box, 1) << "\n"
            << "operator_couette " << rate(annulus, 2) << "\n";
}
